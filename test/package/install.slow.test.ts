import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, expect, inject, test } from "vitest";
import { Sandbox } from "../support/sandbox.ts";
import { copySource, createNpmEnv, packInto } from "./pack.ts";

const CONSUMER = `import { check, exitCode, sync, type CheckResult } from "xport";

const result: CheckResult = await check();
// @ts-expect-error Types that had decayed to any would let this pass.
const severity: number = result.reports[0]!.severity;
const { summary } = await sync();
console.log(severity, exitCode(result), summary.drift);
`;

const ROW = { kind: "lang-parity", id: "eval", name: "eval", description: "Runs text.", category: "api" };

function createManifest(category: string) {
  return {
    sites: { js: { path: "." } },
    rows: [{ ...ROW, category, ports: { js: { status: "implemented" } } }],
  };
}

/** A project that is about to install xport. `run` gives a command's exit code and all that it printed. */
function setUpConsumer(box: Sandbox, env: object, packageFields = {}) {
  box.repo("member", { "README.md": "" });
  const repo = box.repo("consumer", {
    "package.json": { type: "module", scripts: { check: "xport check" }, ...packageFields },
    "tsconfig.json": { compilerOptions: { strict: true, module: "nodenext", types: [] }, files: ["use.ts"] },
    "use.ts": CONSUMER,
    "xport.json": createManifest("api"),
    "fleet.yaml": "templates: [template]\nrepos: [{ checkout: ../member }]\n",
    "template/.node-version": "22\n",
  });
  const run = (command: string, ...args: string[]) => {
    const options = { cwd: repo.dir, env: { ...box.env, ...env }, encoding: "utf8" } as const;
    const { status, stdout, stderr } = spawnSync(command, args, options);
    return [status, stdout + stderr];
  };
  return { repo, run };
}

function expectGateAndLibrary({ repo, run }, manager: string) {
  expect(run(manager, "run", "check")).toEqual([0, expect.stringContaining("1 ok, 0 drift")]);

  repo.write({ "xport.json": createManifest("rejected") });
  expect(run(manager, "run", "check")).toEqual([2, expect.stringContaining("0 ok, 1 drift")]);
  expect(run("tsc")).toEqual([0, ""]);
  expect(run(process.execPath, "use.js")).toEqual([0, "drift 2 1\n"]);
  expect(run(process.execPath, "--print", 'require("xport/xport.schema.json").type')).toEqual([
    0,
    "object\n",
  ]);
}

let folder: string;
let packed;
beforeAll(() => {
  folder = mkdtempSync(join(tmpdir(), "xport-pack-"));
  packed = packInto(folder);
  return () => rmSync(folder, { recursive: true, force: true });
});

test.each(["npm", "pnpm"])("installed with %s, the tarball is a gate and a typed library", (manager) => {
  const box = new Sandbox();
  const { tarball, overrides } = packed;
  const consumer = setUpConsumer(box, createNpmEnv(box.path(".home")), { overrides, pnpm: { overrides } });

  expect(consumer.run(manager, "add", "--save-dev", "--ignore-scripts", tarball)).toEqual([
    0,
    expect.any(String),
  ]);
  expectGateAndLibrary(consumer, manager);
});

// These are the only tests that use the network: the package manager fetches xport's build tools from the registry.
test.each(["npm", "pnpm"])("installed with %s, a git URL is a gate and a typed library", (manager) => {
  const box = new Sandbox();
  const source = box.repo("xport");
  copySource(source.dir);
  const url = `git+${pathToFileURL(source.dir)}#${source.commit({})}`;
  // The two tests share npm's cache, so the tools are fetched once.
  const env = { ...createNpmEnv(folder), ...inject("registryEnv"), npm_config_offline: "false" };
  const consumer = setUpConsumer(box, env);
  const install = () => consumer.run(manager, "add", "--save-dev", url);

  if (manager === "pnpm") {
    expect(install()).toEqual([1, expect.stringContaining("ERR_PNPM_GIT_DEP_PREPARE_NOT_ALLOWED")]);
    consumer.repo.write({ "pnpm-workspace.yaml": `onlyBuiltDependencies:\n  - "xport@${url}"\n` });
  }
  expect(install()).toEqual([0, expect.any(String)]);
  expectGateAndLibrary(consumer, manager);
});
