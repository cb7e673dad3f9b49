import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import Ajv from "ajv";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { Repo } from "../support/repo.ts";
import { PROJECT, Sandbox } from "../support/sandbox.ts";
import { listErrors, loadParser } from "../template/parser.ts";

const GUARD = "node_modules/.bin/xport guard --staged";
const formatPackage = (more = "") => `{\r\n\t"devDependencies": { "xport": "file:x.tgz" }${more}\r\n}\r\n`;

/** Runs the command twice, since the second run must change nothing. */
async function init(files, args: string[], origin?: string) {
  const box = new Sandbox();
  const repo = box.repo("project", { "package.json": formatPackage(), ...files });
  if (origin) repo.git("remote", "add", "origin", origin);
  const run = (...more) => box.json(more, { cwd: repo.dir });
  const result = await run("init", ...args);
  expect(result.code).toBe(0);
  expect(await run("init", ...args)).toMatchObject({ code: 0, written: [] });
  return { box, repo, run, ...result };
}

test.each([
  ["tsc", "tsc && xport check --fetch"],
  ["a || b;", "a || b && xport check --fetch"],
  ["xport check --strict && tsc", "xport check --fetch --strict && tsc"],
  ["xport check --remote", "xport check --remote"],
])("the gate turns the script %j into %j, and keeps the layout", async (before, after) => {
  const format = (script) => formatPackage(`,\r\n\t"scripts": {\r\n\t\t"check": "${script}"\r\n\t}`);
  const { repo, diffs, kept } = await init({ "package.json": format(before), "xport.json": { rows: [] } }, [
    "--with",
    "gate",
  ]);

  expect(repo.read("package.json")).toBe(format(after));
  expect(kept).toContain("xport.json");
  expect(Object.keys(diffs)).toEqual(before === after ? [] : ["package.json"]);
});

test.each([
  [".husky/pre-commit", "npx lint-staged\n", `${GUARD} || exit 1\nnpx lint-staged\n`],
  [
    ".husky/pre-commit",
    '#!/bin/sh\r\n. "$(dirname "$0")/_/husky.sh"\r\nexec a\r\n',
    `#!/bin/sh\r\n. "$(dirname "$0")/_/husky.sh"\r\n${GUARD} || exit 1\r\nexec a\r\n`,
  ],
  [
    "lefthook.yml",
    "# Ours.\npre-commit:\n  commands:\n    lint:\n      run: a\n",
    `# Ours.\npre-commit:\n  commands:\n    lint:\n      run: a\n    xport-guard:\n      run: ${GUARD}\n`,
  ],
  [
    "lefthook.yml",
    "# Only a comment.\n",
    expect.stringMatching(/^# Only a comment.\n+pre-commit:\n  commands:\n    xport-guard:/),
  ],
  [".simple-git-hooks.json", "{}\n", expect.stringContaining(`"pre-commit": "${GUARD}"`)],
  [
    ".pre-commit-config.yaml",
    "repos: []\n",
    expect.stringMatching(/repo: local.*entry: node_modules\/.bin\/xport guard --\n/s),
  ],
  [
    "package.json",
    formatPackage(', "simple-git-hooks": { "pre-commit": "a" }'),
    formatPackage(`, "simple-git-hooks": { "pre-commit": "${GUARD} || exit 1; a" }`),
  ],
])("the hook goes into %s", async (path, before, after) => {
  expect((await init({ [path]: before }, ["--with", "hook"])).repo.read(path)).toEqual(after);
});

test.each([
  "a; exit 0",
  "echo xport check",
  "xport check || true",
  "xport check | tee log",
  "xport check --fetch; a",
  "a &",
  "a # b",
])("the script %j could hide a failure, so it is left to its owner", async (check) => {
  const { written, steps } = await init(
    { "package.json": { scripts: { check } }, "xport.json": { rows: [] } },
    ["--with", "gate"],
  );

  expect([written, steps]).toEqual([[], [expect.stringContaining("could hide a failure")]]);
});

test("the hook goes to the manager that git runs, and not into husky's generated folder", async () => {
  const box = new Sandbox();
  const repo = box.repo("project", {
    "xport.json": { rows: [] },
    ".pre-commit-config.yaml": "repos: []\n",
    "web/.husky/_/pre-commit": "",
  });
  repo.git("config", "core.hooksPath", "web/.husky/_");

  expect((await box.json(["init", "--with", "hook"], { cwd: repo.dir })).written).toEqual([
    "web/.husky/pre-commit",
  ]);
});

test.each([
  [{ "lefthook.yml": 'pre-commit:\n  exclude: ["*.js"]\n' }, /"exclude" in lefthook.yml.*lefthook install/],
  [
    { "lefthook.yml": "pre-commit:\n  commands: { a: { run: xport guard --staged } }\n" },
    /needs xport on the PATH/,
  ],
  [{ ".simple-git-hooks.cjs": "" }, /hook of .simple-git-hooks.cjs/],
])("with %j, xport says why the guard may not run", async (files, expected) => {
  const { warnings, steps } = await init(files, ["--with", "hook"]);

  expect([...warnings, ...steps].join()).toMatch(expected);
});

test("a new hook is executable, and without a manager xport says what to add", async () => {
  const husky = await init({ ".husky/pre-push": "" }, ["--with", "hook"]);
  expect(statSync(join(husky.repo.dir, ".husky/pre-commit")).mode & 0o100).toBe(0o100);

  const { repo, steps } = await init({}, ["--with", "hook"]);
  expect(steps).toContainEqual(expect.stringContaining(GUARD));
  expect(existsSync(join(repo.dir, ".git/hooks/pre-commit"))).toBe(false);
});

test.each([
  [
    "git@github.com:acme/a.git",
    { "pnpm-lock.yaml": "" },
    ".github/workflows/xport.yml",
    "./node_modules/xport",
  ],
  [
    "https://gitea.example/acme/a",
    { "package.json": "{}" },
    ".gitea/workflows/xport.yml",
    "YOUR_ORG/xport@v",
  ],
  [
    "https://gitea.example/acme/a",
    { ".github/workflows/a.yml": "" },
    ".github/workflows/xport.yml",
    "YOUR_ORG/xport@v",
  ],
])("the schedule of %s with %j is a valid workflow", async (origin, files, path, action) => {
  const { box, repo, run, written, steps } = await init(files, ["--with", "schedule"], origin);

  expect(written).toEqual(["xport.json", path]);
  expect(repo.read(path)).toContain(`uses: ${action}`);
  expect(steps.some((step) => step.includes("YOUR_ORG"))).toBe(action.includes("YOUR_ORG"));
  expect(await listErrors(loadParser(box), path, repo.read(path))).toEqual([]);
  const { findings } = await run("guard", "--strict", path);
  expect(findings.filter(({ message }) => !message.includes("YOUR_ORG"))).toEqual([]);
});

test("on GitLab the job is included, and takes a stage that the pipeline has", async () => {
  const pipeline = "# Ours.\ninclude: a.yml\nstages: [build, ship]\n";
  const { repo } = await init({ ".gitlab-ci.yml": pipeline }, [
    "--with",
    "schedule",
    "--action",
    "acme/xport@v1",
  ]);

  expect(repo.read(".gitlab-ci.yml")).toMatch(/^# Ours.\n/);
  expect(parse(repo.read(".gitlab-ci.yml")).include).toEqual(["a.yml", { local: ".gitlab/xport.yml" }]);
  const { stage, script } = parse(repo.read(".gitlab/xport.yml")).xport;
  expect([stage, script[0]]).toEqual(["ship", "npm install --global 'git+https://github.com/acme/xport#v1'"]);
  expect(script.every((line) => typeof line === "string")).toBe(true);
});

test("a first fleet is three files, with a short workflow and its own forge", async () => {
  const args = ["--fleet", "--with", "schedule", "--forge", "gitea", "--action", "acme/xport@v1"];
  const { box, repo, run, written } = await init({}, args, "http://127.0.0.1:1/acme/hub.git");

  expect(written).toEqual(["fleet.yaml", "template/.editorconfig", ".gitea/workflows/xport.yml"]);
  const [fleet, , workflow] = written.map((path) => repo.read(path));
  expect(workflow.trimEnd().split("\n").length).toBeLessThan(25);
  expect(await listErrors(loadParser(box), "xport.yml", workflow)).toEqual([]);
  expect(parse(fleet).forge).toEqual({ type: "gitea", url: "http://127.0.0.1:1" });
  const schema = new Repo(PROJECT).read(/node_modules\/xport\/(.*)/.exec(fleet)[1]);
  expect(new Ajv({ strict: false }).validate(JSON.parse(schema), parse(fleet))).toBe(true);
  expect((await run("sync")).code).toBe(0);
});

test("a part that fails leaves no other part behind", async () => {
  const box = new Sandbox();
  const repo = box.repo("project", { "package.json": "{}", "lefthook.yml": "a: [" });
  const run = (parts) => box.json(["init", "--with", parts], { cwd: repo.dir });

  expect(await run("gate,hook")).toMatchObject({ code: 1, errors: [{ file: "lefthook.yml" }] });
  expect((await run("gates")).errors[0].message).toContain('Did you mean "gate"?');
  expect(repo.git("status", "--porcelain")).toBe("");
});

test("the $schema of a new manifest starts at the manifest's folder", async () => {
  const box = new Sandbox();
  const upstream = box.repo("upstream", { "a.js": "one\ntwo\n" });
  const repo = box.repo("project", { "a.js": "one\ntwo\n" });
  const manifest = ".config/repo/lockstep.json";
  await box.json(["add", upstream.dir, "a.js", "--manifest", manifest], { cwd: repo.dir });

  expect(JSON.parse(repo.read(manifest)).$schema).toBe("../../node_modules/xport/xport.schema.json");
});
