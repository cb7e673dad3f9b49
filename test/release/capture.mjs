// Records what a built release offers and writes, as a new folder of fixtures: node test/release/capture.mjs NAME DIST
// DIST is that release's dist/, built with its types (`npm ci` does so). The fixtures need vitest, so it runs there.
import { execFileSync } from "node:child_process";
import { resolve } from "node:path";
import { startVitest } from "vitest/node";

const [name, dist] = process.argv.slice(2);
if (!dist) throw new Error("Usage: node test/release/capture.mjs NAME DIST");

const folder = resolve(import.meta.dirname, "fixtures", name);
await startVitest("test", [], {
  config: false,
  watch: false,
  root: resolve(import.meta.dirname, "../.."),
  include: ["test/release/record.ts"],
  setupFiles: ["test/support/isolate.ts"],
  testTimeout: 600_000,
  provide: { built: resolve(dist), folder },
});
if (!process.exitCode) execFileSync(process.execPath, ["node_modules/oxfmt/bin/oxfmt", folder]);
