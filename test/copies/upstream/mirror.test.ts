import { chmodSync, readdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { type Project, rows } from "../../support/project.ts";
import { createFilteringProject, makeLines, runTraced } from "./remote-project.ts";

/** A fork whose file was renamed and edited, so that a check needs commits, folders and contents. */
function createRenamedFork() {
  const project = createFilteringProject({ "lib/a.js": makeLines("a") });
  project.upstream.commit({ "lib/a.js": null, "lib/b.js": `${makeLines("a")}more\n` });
  project.manifest([rows.fork(project.base), rows.pin()]);
  return project;
}

function damage({ sandbox }: Project, name: RegExp, change: (bytes: Buffer) => Buffer | null) {
  const files = readdirSync(sandbox.path(".cache"), { recursive: true, encoding: "utf8" });
  const chosen = files.filter((file) => name.test(file)).map((file) => sandbox.path(".cache", file));
  expect(chosen).not.toEqual([]);
  for (const path of chosen) {
    const bytes = change(readFileSync(path));
    chmodSync(path, 0o644);
    if (bytes) writeFileSync(path, bytes);
    else rmSync(path);
  }
}

test("a run fetches no contents, and the next one only what is new", async () => {
  const project = createFilteringProject();
  project.manifest([rows.fork(project.base), rows.pin()]);
  expect(await runTraced(project)).toMatchObject({ code: 0, packs: [3] });
  expect(await runTraced(project)).toMatchObject({ code: 0, fetches: 0 });
  project.upstream.commit({ "spec.md": "two\n" });
  expect(await runTraced(project)).toMatchObject({ code: 2, packs: [2] });
});

test("a release pin fetches nothing", async () => {
  const project = createFilteringProject();
  const { upstream } = project;
  upstream.git("tag", "--annotate", "--message=first", "v1.0.0");
  upstream.commit({});
  for (const tag of ["v1.1.0", "fuzz-corpora2"]) upstream.git("tag", tag);
  project.manifest([rows.pin({ drift_on: "release" })]);
  expect(await runTraced(project)).toMatchObject({
    fetches: 0,
    reports: [{ latest_tag: "v1.1.0", warnings: [] }],
  });
});

test("contents come in batches, and once", async () => {
  const names = Array.from({ length: 12 }, (_, at) => `f${at}`);
  const project = createFilteringProject(
    Object.fromEntries(names.map((name) => [`old/${name}`, makeLines(name)])),
  );
  for (const name of names)
    project.upstream.commit({ [`old/${name}`]: null, [`new/${name}`]: `${makeLines(name)}more\n` });
  project.manifest([
    ...names.map((id) => rows.fork(project.base, { id, upstream_path: `old/${id}`, mirror: true })),
    rows.pin(),
  ]);
  const { reports, fetches } = await runTraced(project);
  expect(reports.slice(0, -1).map(({ renamed_to }) => renamed_to)).toEqual(
    names.map((name) => `new/${name}`),
  );
  expect(fetches).toBe(2);
  expect((await runTraced(project)).fetches).toBe(0);
  project.sandbox.write({ ".cache": null });
  expect(await runTraced(project, ["diff", "pin"])).toMatchObject({ code: 2, fetches: 2 });
});

test.each<[string, RegExp, (bytes: Buffer) => Buffer | null]>([
  ["a garbled state", /state$/, () => Buffer.from("{")],
  ["missing packs", /\.pack$/, () => null],
  ["cut packs", /\.pack$/, (bytes) => bytes.subarray(0, 40)],
  ["overwritten packs", /\.pack$/, (bytes) => bytes.fill(7, 12, bytes.length - 20)],
  [
    "the end of each pack overwritten",
    /\.pack$/,
    (bytes) => bytes.fill(7, bytes.length - 50, bytes.length - 20),
  ],
  ["overwritten indexes", /\.idx$/, (bytes) => bytes.fill(0)],
])("a cache with %s is rebuilt", async (_, name, change) => {
  const project = createRenamedFork();
  const sound = await project.check(["--remote"]);
  expect(sound.reports[0].renamed_to).toBe("lib/b.js");
  damage(project, name, change);
  expect(await project.check(["--remote"])).toEqual(sound);
  expect((await runTraced(project)).fetches).toBe(0);
});

test("runs share a cache that is empty, behind or damaged", async () => {
  const project = createRenamedFork();
  const runTogether = async () => {
    const results = await Promise.all([1, 2, 3].map(() => project.check(["--remote"])));
    const alone = await project.check(["--remote"]);
    expect(alone.code).toBe(2);
    expect(results).toEqual([alone, alone, alone]);
  };
  await runTogether();
  project.upstream.commit({ "spec.md": "two\n" });
  await runTogether();
  damage(project, /\.pack$/, (bytes) => bytes.subarray(0, 40));
  await runTogether();
  damage(project, /\.pack$/, (bytes) => bytes.fill(7, 12));
  await runTogether();
});

test("a replaced folder stays for the runs that may read it, and goes after a day", async () => {
  const project = createRenamedFork();
  await project.check(["--remote"]);
  const shelf = project.sandbox.path(".cache/upstreams");
  const entry = join(shelf, readdirSync(shelf)[0]);
  const folders = () => readdirSync(entry).filter((name) => name.startsWith("objects-"));
  const [damaged] = folders();
  damage(project, /\.pack$/, () => null);
  await project.check(["--remote"]);
  const fresh = folders().filter((name) => name !== damaged);
  expect(folders()).toHaveLength(2);
  for (const name of folders()) utimesSync(join(entry, name), 0, 0);
  expect((await runTraced(project)).fetches).toBe(0);
  expect(folders()).toEqual(fresh);
});
