import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { TestFleet } from "../support/fleet.ts";
import { Project, rows, SUBMODULE, verdictOf } from "../support/project.ts";

const REFUSED = expect.stringContaining("so a confined check does not read it");
const OUTSIDE = { "outside/a.js": "one\n", "outside/a.json": { rows: [] }, "outside/modules": "" };

function createProject() {
  const project = new Project();
  project.repo.write({
    out: { link: "../outside" },
    hop: { link: "src/../out" },
    absolute: { link: project.sandbox.path("outside") },
    git: { link: ".git" },
    "src/out.js": { link: "../../outside/a.js" },
  });
  return project;
}

/** Checks with and without the outside files, and returns the result that both runs must share. */
async function checkBothWays(project: Project, ...flags: string[]) {
  project.sandbox.write(OUTSIDE);
  const present = await project.check(["--confine", ...flags]);
  project.sandbox.write({ outside: null });
  expect(await project.check(["--confine", ...flags])).toEqual(present);
  return present;
}

function numberRows(list: object[]) {
  return list.map((row, index) => ({ ...row, id: `row-${index}` }));
}

function expectAllRefused({ code, reports }, count: number) {
  expect([code, reports.length]).toEqual([1, count]);
  for (const report of reports)
    expect(report).toMatchObject({ severity: "error", messages: expect.arrayContaining([REFUSED]) });
}

test("every path of a row is refused in the same way, whether or not its target exists", async () => {
  const project = createProject();
  const folders = ["../outside", project.sandbox.path("outside"), "out", "hop", "absolute", "../project/src"];
  const paths = [
    ...folders.map((folder) => `${folder}/a.js`),
    "src/out.js",
    ".git/config",
    ".GIT/no",
    "git/config",
  ];
  const list = paths.flatMap((path) => [
    rows.fork(project.base, { local: path }),
    rows.spec(project.base, { local_impl: path }),
    rows.feature({ local_area: path }),
    rows.feature({ test_area: path }),
    rows.feature({ conformance_test: path }),
    rows.feature({ fixture_check: { fixture_path: path } }),
    rows.feature({ fixture_check: { fixture_path: "src/a.js", snapshot_path: path } }),
    rows.lang({ ports: { js: { status: "implemented", path } } }),
  ]);
  project.manifest(numberRows(list));
  expectAllRefused(await checkBothWays(project), list.length);
  project.manifest([rows.lang()], { sites: { js: { path: "out" } } });
  expectAllRefused(await checkBothWays(project), 1);
});

test("a link to the outside in a mirror is an error, and not a warning", async () => {
  const project = new Project({ "lib/out.js": "one\n" });
  project.repo.write({ "src/out.js": { link: "../../outside/a.js" } });
  project.manifest([rows.fork(project.base, { local: "src", upstream_path: "lib", mirror: true })]);
  expectAllRefused(await checkBothWays(project), 1);
});

test("an assertion's glob and a lock-step reference cannot leave the repository", async () => {
  const project = createProject();
  const targets = ["out/a.js", "../outside/a.js", ".git/config", "src/out.js"];
  project.repo.write({ "src/b.js": targets.map((path) => `// Lock-step with js: ${path}:9\n`).join("") });
  const assertions = [
    { kind: "lock-step-refs" },
    ...[...targets, "out/*"].flatMap((glob) => [
      { kind: "file-exists", glob },
      { kind: "no-pattern", pattern: "one", glob },
    ]),
  ];
  const list = assertions.map((assertion) => rows.lang({ assertions: [assertion] }));
  project.manifest(numberRows(list), { sites: { js: { path: "." } } });
  const result = await checkBothWays(project);
  expectAllRefused(result, list.length);
  expect(result.reports[0].messages).toEqual(
    targets.map((_, index) => expect.stringMatching(`^port js: src/b.js:${index + 1}: .*confined`)),
  );
});

test("includes and matrix files are refused at their place, and a glob does not see .git", async () => {
  const project = createProject();
  const includes = [
    "../outside/a.json",
    "out/*.json",
    "{.,x}{.,y}/outside/*.json",
    "{.,x}{.,y}/project/*.json",
    "{out,x}/a.json",
    `{${project.sandbox.path("outside")},x}/*.json`,
    "src/o*.js",
    ".git/{config,x}",
  ];
  project.manifest([rows.lang({ matrix_files: ["hop/a.json"] })], { includes });
  expect((await checkBothWays(project)).errors).toMatchObject(
    [...includes, "matrix"].map(() => ({ file: "xport.json", line: expect.any(Number), message: REFUSED })),
  );
  project.repo.write({ "sub/more.json": { includes: ["../.gi[t]/config", "../*/a.json"], rows: [] } });
  project.manifest([], { includes: ["sub/*.json"] });
  const unmatched = { message: expect.stringContaining("matches no file") };
  expect(await checkBothWays(project)).toMatchObject({ code: 0, warnings: [unmatched, unmatched] });
});

test("a manifest that is a link to the outside is refused", async () => {
  const project = createProject();
  project.repo.write({ "xport.json": { link: "../outside/a.json" } });
  for (const flags of [[], ["--manifest", "out/a.json"]])
    expect(await checkBothWays(project, ...flags)).toMatchObject({ code: 1, errors: [{ message: REFUSED }] });
});

test("a submodule, its .git and .gitmodules cannot point elsewhere", async () => {
  const project = createProject();
  project.repo.write({
    "pointer/.git": "gitdir: ../../upstream/.git\n",
    "dangling/.git": "gitdir: ../../outside\n",
    "own/.git": "gitdir: ../.git\n",
    "detour/.git": `gitdir: ../out/../.git/modules/${SUBMODULE}\n`,
    "linked/.git": { link: "../../upstream/.git" },
  });
  const paths = [
    "../upstream",
    "out",
    ".",
    "pointer",
    "pointer/below",
    "dangling",
    "own",
    "detour",
    "linked",
  ];
  const upstreams = Object.fromEntries(paths.map((submodule, at) => [`up${at}`, { submodule, repo: "x" }]));
  const list = Object.keys(upstreams).flatMap((upstream) => [
    rows.pin({ upstream }),
    rows.fork(project.base, { upstream }),
  ]);
  project.manifest(numberRows(list), { upstreams });
  expectAllRefused(await checkBothWays(project), list.length);
  project.repo.write({ ".gitmodules": { link: "../outside/modules" } });
  project.manifest([rows.pin()]);
  expectAllRefused(await checkBothWays(project), 1);
});

test.runIf(process.platform === "linux")("a link that loops, or is not UTF-8, is refused", async () => {
  const project = createProject();
  const name = Buffer.from([0xff]);
  symlinkSync("../outside", Buffer.concat([Buffer.from(`${project.repo.dir}/`), name]));
  symlinkSync(name, join(project.repo.dir, "bytes"));
  project.repo.write({ loop: { link: "loop" } });
  project.manifest(numberRows(["bytes", "loop"].map((local_area) => rows.feature({ local_area }))));
  expectAllRefused(await checkBothWays(project), 2);
});

test("a project that stays inside gets the same result, also in a subfolder or a linked work tree", async () => {
  const project = createProject();
  project.repo.write({
    inner: { link: "src" },
    "sub/xport.json": {
      upstreams: { up: { submodule: `../${SUBMODULE}`, repo: project.upstream.dir } },
      includes: ["rows/*.json"],
      rows: [rows.pin(), rows.fork(project.base, { local: "../inner/a.js", mirror: true })],
    },
    "sub/rows/a.json": { rows: [rows.feature({ local_area: "../inner" })] },
  });
  const flags = ["--manifest", "sub/xport.json"];
  const expected = await project.check(flags);
  expect(expected.reports.map(verdictOf)).toEqual([["ok"], ["ok"], ["ok"]]);
  expect(await project.check([...flags, "--confine"])).toEqual(expected);
  expect(await project.check(["-C", "sub/rows", "--confine"])).toEqual(expected);
  project.repo.commit({});
  project.repo.git("worktree", "add", "--quiet", "../linked");
  project.repo.git(
    "-C",
    "../linked",
    "-c",
    "protocol.file.allow=always",
    "submodule",
    "update",
    "--init",
    "--quiet",
  );
  expect(await project.check(["-C", "../linked", ...flags, "--confine"])).toEqual(expected);
  project.reclone();
  expect(await project.check([...flags, "--confine"])).toEqual(expected);
});

test("--remote reads no repository on this machine, and --run is refused", async () => {
  const project = new Project();
  const repos = [
    project.upstream.dir,
    "../upstream",
    "../outside",
    `file://${project.upstream.dir}`,
    "absent::x",
  ];
  const upstreams = Object.fromEntries(repos.map((repo, at) => [`up${at}`, { submodule: SUBMODULE, repo }]));
  project.manifest(numberRows(Object.keys(upstreams).map((upstream) => rows.pin({ upstream }))), {
    upstreams,
  });
  expectAllRefused(await checkBothWays(project, "--remote"), repos.length);
  expect(await project.check(["--confine", "--run"])).toMatchObject({
    code: 1,
    errors: [{ message: expect.stringContaining("cannot be used with --run") }],
  });
});

test("a fleet confines every member, and only one on this machine may have a local upstream", async () => {
  const fleet = await TestFleet.on("github", { a: "" });
  const up = fleet.box.repo("up", { "lib/a.js": "one\n" });
  const files = {
    "src/a.js": "one\n",
    "xport.json": {
      upstreams: { up: { submodule: SUBMODULE, repo: up.dir } },
      rows: [rows.fork(up.git("rev-parse", "HEAD")), rows.feature({ local_area: "../up" })],
    },
  };
  fleet.remote("acme/api", files);
  fleet.checkout("local", files);
  const url = "https://git.invalid/far.git";
  const { bare } = fleet.remote("acme/far", files, { url });
  fleet.box.write({ ".home/.gitconfig": `[url "${bare.dir}"]\ninsteadOf = ${url}\n` });
  const refused = { severity: "error", messages: [REFUSED] };
  const result = await fleet.box.json(["check", "--fleet", "fleet.yaml"], fleet.options());
  expect(result.repos).toMatchObject([
    { reports: [{ severity: "ok" }, refused] },
    { reports: [{ severity: "ok" }, refused] },
    { reports: [refused, refused] },
  ]);
  expect(JSON.stringify(result)).not.toContain(fleet.box.env.TMPDIR);
});
