// Each test run builds the command into a folder of its own, so it never tests a stale or half-written one.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export default function build(project) {
  const folder = mkdtempSync(join(tmpdir(), "xport-build-"));
  execFileSync(process.execPath, ["tools/build.mjs", folder], { stdio: "inherit" });
  project.provide("built", folder);
  return () => rmSync(folder, { recursive: true, force: true });
}
