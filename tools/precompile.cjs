// Runs the built command on a small manifest, and saves what V8 compiled for that. See scripts/xport.ts.
const { writeFileSync } = require("node:fs");
const { join } = require("node:path");

const [node, , executable] = process.argv;
process.argv = [node, executable, "check", "--manifest", join(__dirname, "precompile.json")];
const { script, compiledFile } = require(executable);
process.once("beforeExit", () => writeFileSync(compiledFile, script.createCachedData()));
