import { spawnSync } from "node:child_process";
import { readFileSync, symlinkSync } from "node:fs";
import { expect, inject, test } from "vitest";
import { Sandbox } from "../support/sandbox.ts";
import { read } from "./manual.ts";

const EXAMPLE = read("examples/library/drift.mjs");
const ROW = { kind: "lang-parity", name: "A", description: "A.", ports: { js: { status: "implemented" } } };

function runExample(rows: unknown) {
  const box = new Sandbox();
  box.repo("project", { "xport.json": { sites: { js: { path: "." } }, rows } });
  box.write({ "drift.mjs": EXAMPLE, "node_modules/xport/package.json": read("package.json") });
  symlinkSync(inject("built"), box.path("node_modules/xport/dist"));
  const { status, stdout, stderr } = spawnSync(process.execPath, ["drift.mjs", "project"], {
    cwd: box.dir,
    env: { ...process.env, ...box.env },
    encoding: "utf8",
  });
  return { box, run: { status, stdout, stderr } };
}

test("the example reports drift on stdout, in an HTML page and in its exit code", () => {
  const { box, run } = runExample([
    { ...ROW, id: "parse", category: "api" },
    { ...ROW, id: "eval", category: "rejected" },
  ]);

  expect(run).toEqual({ status: 2, stdout: expect.stringMatching(/^drift eval: .+\n$/), stderr: "" });
  expect(readFileSync(box.path("drift.html"), "utf8")).toContain("eval");
});

test("the example shows where a manifest is wrong", () => {
  const stderr = expect.stringMatching(/^\S*xport\.json:\d+:\d+: rows.+\n$/);

  expect(runExample(1).run).toEqual({ status: 1, stdout: "", stderr });
});
