#!/usr/bin/env node
// Starts the bundled command. Compiling it would take longer than most checks do, so the build leaves V8's compiled
// form beside it. Under another Node than the build's, there is none, and it is compiled as usual.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Script } from "node:vm";

const source = join(__dirname, "command.js");
export const compiledFile = join(
  __dirname,
  `command.${process.platform}-${process.arch}-${process.versions.v8}.cache`,
);

// The build writes only ASCII, which is quicker to read as such.
export const script = new Script(readFileSync(source, "latin1"), {
  filename: source,
  cachedData: existsSync(compiledFile) ? readFileSync(compiledFile) : undefined,
});

const load: (require: NodeJS.Require) => typeof import("./cli/main.ts") = script.runInThisContext();
void load(require).main(process.argv.slice(2));
