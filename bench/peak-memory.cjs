// This file is preloaded into xport, to record its peak resident memory in MB.
const { writeFileSync } = require("node:fs");

process.on("exit", () =>
  writeFileSync("peak", String(Math.round((process.resourceUsage().maxRSS * 1024) / 1e6))),
);
