import { join } from "node:path";
import { pathToFileURL } from "node:url";

const PAGE = "drift.html";

export const report = {
  title: "See it all on one page",
  suggestions: [],
  run(workspace) {
    workspace.print(
      "The demo saved the JSON results of check and sync while they showed drift. xport merges them:",
    );
    const output = ["--format", "html", "--output", PAGE];
    workspace.runXport(workspace.results, ["report", "check.json", "sync.json", ...output], 2, {
      hideStderr: true,
    });
    workspace.print(`Open the page in a browser: ${pathToFileURL(join(workspace.results.dir, PAGE))}`);
  },
};
