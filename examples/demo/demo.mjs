// A tour of xport on real repositories. An argument names another build of the command than dist/xport.js.
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { cascade } from "./scenes/cascade.mjs";
import { gate } from "./scenes/gate.mjs";
import { report } from "./scenes/report.mjs";
import { Stage } from "./stage.mjs";

const SCENES = [gate, cascade, report];

const [executable = fileURLToPath(new URL("../../dist/xport.js", import.meta.url))] = process.argv.slice(2);
const stage = new Stage(resolve(executable));

try {
  for (const [index, { title, play }] of SCENES.entries()) {
    stage.heading(`${index + 1}. ${title}`);
    play(stage);
  }
  stage.invite(SCENES.flatMap(({ explore }) => explore));
} catch (error) {
  console.error(`The demo failed: ${error.message}\nIts repositories are in ${stage.dir}`);
  process.exitCode = 1;
}
