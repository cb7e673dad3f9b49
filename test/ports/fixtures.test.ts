import { existsSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { rows, verdictOf } from "../support/project.ts";
import { Sandbox } from "../support/sandbox.ts";

const PRINT = 'fs.writeFileSync("ran", ""); process.stdout.write(fs.readFileSync(process.argv[1]))';
const SNAPSHOTS = { same: '{"a": 1}\n', blanks: '{"a": 1} \r\n', reformatted: '{"a":1.0}' };

/** The manifest's root is a folder of the repository. */
function project(...checks: object[]) {
  const sandbox = new Sandbox();
  const repo = sandbox.repo("repo");
  const list = checks.map((more, index) => {
    const command = [process.execPath, "-e", PRINT, "{fixture}"];
    const fixture_check = { fixture_path: "in $&.txt", command, ...more };
    return rows.feature({ id: `row-${index}`, criticality: 1, fixture_check });
  });
  const manifest = { upstreams: { up: { repo: repo.dir, submodule: "vendor/up" } }, rows: list };
  const files = { ...SNAPSHOTS, "in $&.txt": SNAPSHOTS.same, "src/a.js": "one", "xport.json": manifest };
  repo.commit(
    Object.fromEntries(Object.entries(files).map(([path, content]) => [`app/${path}`, content])),
    "start",
  );
  const path = (name: string) => sandbox.path("repo/app", name);
  const check = async (...args: string[]) =>
    (await sandbox.json(["check", ...args], { cwd: path(".") })).reports;
  return { path, check };
}

test("a fixture runs only under --run, and a difference is drift at any criticality", async () => {
  const { path, check } = project(
    { snapshot_path: "same" },
    { snapshot_path: "blanks" },
    { snapshot_path: "blanks", diff_tolerance: "line-by-line" },
    { snapshot_path: "reformatted", diff_tolerance: "line-by-line" },
    { snapshot_path: "reformatted", diff_tolerance: "semantic" },
  );
  expect(verdictOf((await check())[1])).toEqual([
    "ok",
    "warning: its fixture's command was not run. Add --run.",
  ]);
  expect(existsSync(path("ran"))).toBe(false);
  const reports = await check("--run");
  expect(reports.map(({ severity, fixture_score }) => `${severity} ${fixture_score}`)).toEqual([
    "ok 1",
    "drift 0",
    "ok 1",
    "drift 0",
    "ok 1",
  ]);
  expect(reports[3].diffs[0].diff).toContain('+{"a": 1}');
});

test("--update-snapshots writes what differs, inside the project, from a command that worked", async () => {
  const { path, check } = project(
    { snapshot_path: "blanks" },
    { snapshot_path: "new/one" },
    { snapshot_path: "reformatted", diff_tolerance: "semantic" },
    { snapshot_path: "same", command: [process.execPath, "-e", 'console.error("boom"); process.exit(3)'] },
    { snapshot_path: "../outside" },
  );
  expect((await check("--run", "--update-snapshots")).map(verdictOf)).toEqual([
    ["ok", "wrote the snapshot blanks. Review it."],
    ["ok", "wrote the snapshot new/one. Review it."],
    ["ok"],
    ["error", "the fixture's command exited with 3. Its stderr ends:\nboom"],
    ["error", "the snapshot ../outside lies outside the project, so it is not written. Move it."],
  ]);
  const { same, reformatted } = SNAPSHOTS;
  expect(
    ["blanks", "new/one", "reformatted", "same"].map((name) => readFileSync(path(name), "utf8")),
  ).toEqual([same, same, reformatted, same]);
  expect((await check("--run")).slice(0, 2).map(verdictOf)).toEqual([["ok"], ["ok"]]);
});
