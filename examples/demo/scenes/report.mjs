import { join } from "node:path";
import { pathToFileURL } from "node:url";

const PAGE = "drift.html";

export const report = {
  title: "See it all on one page",
  explore: [],
  play(stage) {
    stage.say("While they showed drift, check and sync also saved their results as JSON. xport joins them:");
    const output = ["--format", "html", "--output", PAGE];
    stage.xport(stage.results, ["report", "check.json", "sync.json", ...output], 2, { hideStderr: true });
    stage.say(`Open the page in a browser: ${pathToFileURL(join(stage.results.dir, PAGE))}`);
  },
};
