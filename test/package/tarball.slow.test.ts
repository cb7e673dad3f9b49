import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { Sandbox } from "../support/sandbox.ts";
import { offlineEnvironment, packInto } from "./offline.ts";

const CONSUMER = `import { check, exitCode, sync, type CheckResult } from "xport";

const result: CheckResult = await check();
// @ts-expect-error Types that had decayed to any would let this pass.
const severity: number = result.reports[0]!.severity;
const { summary } = await sync();
console.log(severity, exitCode(result), summary.drift);
`;

const ROW = { kind: "lang-parity", id: "eval", name: "eval", description: "Runs text.", category: "api" };

function manifest(category: string) {
  return {
    sites: { js: { path: "." } },
    rows: [{ ...ROW, category, ports: { js: { status: "implemented" } } }],
  };
}

let packed;
beforeAll(() => {
  const folder = mkdtempSync(join(tmpdir(), "xport-pack-"));
  packed = packInto(folder);
  return () => rmSync(folder, { recursive: true, force: true });
});

test.each(["npm", "pnpm"])("installed with %s, the tarball is a gate and a typed library", (manager) => {
  const box = new Sandbox();
  const { tarball, overrides } = packed;
  box.repo("member", { "README.md": "" });
  const consumer = box.repo("consumer", {
    "package.json": { type: "module", scripts: { check: "xport check" }, overrides, pnpm: { overrides } },
    "tsconfig.json": { compilerOptions: { strict: true, module: "nodenext", types: [] }, files: ["use.ts"] },
    "use.ts": CONSUMER,
    "xport.json": manifest("api"),
    "fleet.yaml": "templates: [template]\nrepos: [{ checkout: ../member }]\n",
    "template/.node-version": "22\n",
  });
  const run = (command: string, ...args: string[]) => {
    const env = { ...box.env, ...offlineEnvironment(box.path(".home")) };
    const { status, stdout, stderr } = spawnSync(command, args, { cwd: consumer.dir, env, encoding: "utf8" });
    return [status, stdout + stderr];
  };

  expect(run(manager, "add", "--save-dev", "--ignore-scripts", tarball)).toEqual([0, expect.any(String)]);
  expect(run(manager, "run", "check")).toEqual([0, expect.stringContaining("1 ok, 0 drift")]);

  consumer.write({ "xport.json": manifest("rejected") });
  expect(run(manager, "run", "check")).toEqual([2, expect.stringContaining("0 ok, 1 drift")]);
  expect(run("tsc")).toEqual([0, ""]);
  expect(run(process.execPath, "use.js")).toEqual([0, "drift 2 1\n"]);
  expect(run(process.execPath, "--print", 'require("xport/xport.schema.json").type')).toEqual([
    0,
    "object\n",
  ]);
});
