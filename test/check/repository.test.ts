import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Project, rows, SUBMODULE, verdictOf } from "../support/project.ts";

/** A fork one commit behind, and a pin in sync. */
function createDriftedProject() {
  const project = new Project();
  const change = project.upstream.commit({ "lib/a.js": "two\n" });
  project.checkOut();
  project.repo.git("add", SUBMODULE);
  project.manifest([rows.fork(project.base), rows.pin()]);
  return { project, change };
}

test("an uninitialised submodule is not mistaken for the repository around it", async () => {
  const project = new Project();
  const outer = project.repo.git("rev-parse", "HEAD");
  project.repo.git("submodule", "deinit", "--force", SUBMODULE);
  const reports = await project.reports([
    rows.pin({ pinned_sha: outer }),
    rows.fork(outer, { upstream_path: "src/a.js" }),
    rows.spec("1", { spec_path: "src" }),
    rows.spec(outer),
    rows.feature(),
  ]);
  const error = ["error", "the submodule vendor/up is not checked out. Check it out, or add --fetch."];
  expect(reports.map(verdictOf)).toEqual([
    error,
    error,
    error,
    ["ok", "warning: revisions of the specification cannot be seen: its submodule is not checked out."],
    ["ok"],
  ]);
  expect(reports[0]).toMatchObject({ head_sha: null, next: "xport checkout up" });
});

test("a hook's environment, a user's settings and a plain clone change no verdict", async () => {
  const { project } = createDriftedProject();
  const expected = await project.check();
  expect(expected.reports.map(({ severity }) => severity)).toEqual(["drift", "ok"]);
  const gitDir = join(project.repo.dir, ".git");
  const hook = {
    GIT_DIR: gitDir,
    GIT_WORK_TREE: project.repo.dir,
    GIT_INDEX_FILE: ".git/index",
    GIT_PREFIX: "",
  };
  expect(await project.check([], hook)).toEqual(expected);
  project.sandbox.write({
    ".home/.gitconfig":
      "[color]\nui=always\n[log]\nshowSignature\nfollow\n[i18n]\nlogOutputEncoding=UTF-16\n",
  });
  expect(await project.check()).toEqual(expected);
  project.reclone();
  expect(await project.check()).toEqual(expected);
});

test("a failing git is an error of the rows that needed it", async () => {
  const { project, change } = createDriftedProject();
  const tree = project.upstream.git("rev-parse", `${project.base}:lib`);
  const objects = `.git/modules/${SUBMODULE}/objects`;
  for (const [oid, damage] of [
    [tree, null],
    [change, "damaged"],
  ] as const) {
    project.repo.write({ [`${objects}/${oid.slice(0, 2)}/${oid.slice(2)}`]: damage });
    const reports = await project.reports([rows.fork(project.base), rows.feature()]);
    expect(reports.map(({ severity }) => severity)).toEqual(["error", "ok"]);
  }
  const { code, reports } = await project.check([], { PATH: project.sandbox.path(".tmp") });
  expect([code, ...reports.map(verdictOf)]).toEqual([
    1,
    ["error", "git is not on the PATH. Install git 2.30 or newer."],
    ["ok"],
  ]);
});

test("a check writes nothing and fetches nothing", async () => {
  const { project } = createDriftedProject();
  project.upstream.commit({});
  const { dir } = project.repo;
  const state = () =>
    readdirSync(dir, { recursive: true, encoding: "utf8" }).map((file) => [
      file,
      statSync(join(dir, file)).mtimeMs,
    ]);
  const before = state();
  expect((await project.check()).reports[1].drift_count).toBe(0);
  expect(state()).toEqual(before);
});

test("the number of git processes does not grow with the rows", async () => {
  const numbers = Array.from({ length: 12 }, (_, at) => at);
  const project = new Project(
    Object.fromEntries(
      numbers.flatMap((at) => [
        [`kept/${at}`, "0"],
        [`old/${at}`, `file ${at}`],
      ]),
    ),
  );
  const { upstream } = project;
  const commits = numbers.map((at) =>
    upstream.commit({ [`kept/${at}`]: "1", [`old/${at}`]: null, [`new/${at}`]: `file ${at}` }),
  );
  const bases = [project.base, ...commits];
  upstream.commit({});
  project.checkOut(commits.at(-1));
  async function countProcesses(count: number) {
    const list = numbers
      .slice(0, count)
      .flatMap((at) => [
        rows.fork(bases[at], { id: `kept-${at}`, upstream_path: `kept/${at}`, mirror: true }),
        rows.fork(bases[at], { id: `old-${at}`, upstream_path: `old/${at}` }),
        rows.spec(bases[at], { id: `spec-${at}`, spec_path: `kept/${at}` }),
        rows.pin({ id: `pin-${at}`, pinned_sha: commits.at(-1) }),
      ]);
    project.manifest(list);
    const trace = project.sandbox.path(`trace-${count}`);
    const { summaries } = await project.check([], { GIT_TRACE: trace });
    expect(summaries).toMatchObject([{ drift: 3 * count, error: count }]);
    return readFileSync(trace, "utf8")
      .match(/(?<=built-in: git )\S+/g)!
      .toSorted();
  }
  const [few, many] = [await countProcesses(1), await countProcesses(12)];
  // Which questions share a process depends on when answers arrive, but one for each row would add 11.
  expect(many.length - few.length, many.join(" ")).toBeLessThan(6);
});
