import { Value } from "@sinclair/typebox/value";
import { expect, test } from "vitest";
import { CheckResult } from "../../schema/results.ts";
import { Project, rows, short } from "../support/project.ts";

/** Sets up rows that drift, fail, warn and pass, in two areas. */
function setUpMixedRows() {
  const project = new Project();
  const change = project.upstream.commit({ "lib/a.js": "two\n" }, "Fix \u001B[2Jit");
  project.checkOut();
  project.manifest(
    [
      rows.fork(project.base, { criticality: 2 }),
      rows.spec("draft"),
      rows.pin({ pinned_sha: change }),
      rows.lang(),
    ],
    { includes: ["api.json"] },
  );
  project.repo.write({ "api.json": { rows: [rows.lang(), rows.feature({ local_area: "gone" })] } });
  return { project, change };
}

test("the human format lists problems by criticality, then one line per area", async () => {
  const { project, change } = setUpMixedRows();
  const failing = `error   api:feature  feature-parity, criticality 10, api.json:15
        local_area gone does not exist. Correct the path, or remove the row.

drift   root:fork  file-fork, criticality 2, xport.json:14
        1 commit changed lib/a.js since the fork point.
          ${short(change)} Fix \\u001b[2Jit
        next: xport diff fork
`;
  const stdout = `${failing}
unchecked root:spec  spec-conformance, xport.json:26
        warning: revisions of the specification cannot be seen: "draft" is not a tag or commit. Add "spec_sha".

api:   2 rows  1 ok, 0 drift, 1 error
root:  4 rows  2 ok, 1 drift, 0 errors, 1 unchecked, 1 warning
`;
  expect(await project.xport([])).toEqual({ code: 1, stdout, stderr: "" });
  expect((await project.xport(["check", "--quiet"])).stdout).toBe(failing);
  expect((await project.xport(["--verbose"])).stdout.match(/^ok +\S+/gm)).toEqual([
    "ok      root:pin",
    "ok      root:lang",
    "ok      api:lang",
  ]);
  expect((await project.xport(["-C", "src", "--manifest", "../xport.json"])).stdout).toContain(
    "next: xport diff fork --manifest ../xport.json",
  );
});

test("five commits are listed, and all under --verbose", async () => {
  const project = new Project();
  for (const line of "abcdefg") project.upstream.commit({ "lib/a.js": line }, "edit");
  project.checkOut();
  project.manifest([rows.fork(project.base)]);
  const listed = async (...args: string[]) =>
    (await project.xport(args)).stdout.match(/edit$|and \d+ more/gm);
  expect(await listed()).toEqual([...Array(5).fill("edit"), "and 2 more"]);
  expect(await listed("--verbose")).toEqual(Array(7).fill("edit"));
});

test("JSON is one object that fits its schema, with rows in order and areas by name", async () => {
  const { project } = setUpMixedRows();
  const run = await project.xport(["--json"]);
  expect(await project.xport(["check", "--format", "json", "--quiet"])).toEqual({
    ...run,
    code: 1,
    stderr: "",
  });
  const result = JSON.parse(run.stdout);
  expect([...Value.Errors(CheckResult, result)]).toEqual([]);
  expect({ ...result, reports: result.reports.map(({ id }) => id) }).toEqual({
    version: 1,
    command: "check",
    reports: ["fork", "spec", "pin", "lang", "lang", "feature"],
    summaries: [
      { area: "api", total: 2, ok: 1, drift: 0, error: 1, unchecked: 0, warnings: 0 },
      { area: "root", total: 4, ok: 3, drift: 1, error: 0, unchecked: 1, warnings: 1 },
    ],
    warnings: [],
  });
});

test("the exit code follows the rows that the filters select", async () => {
  const { project } = setUpMixedRows();
  const cases: [string, number, string][] = [
    ["--area root", 2, "fork spec pin lang"],
    ["--area root --fail-on error", 0, "fork spec pin lang"],
    ["--area api --fail-on error", 1, "lang feature"],
    ["--kind lang-parity,version-pin --strict", 0, "pin lang lang"],
    ["--id spec --id api:lang", 0, "spec lang"],
    ["--id spec --strict", 1, "spec"],
    ["--area api --id lang", 0, "lang"],
    ["--id lang", 1, 'several areas have a row "lang". Name one of: root:lang, api:lang.'],
    ["--id frok", 1, 'no row has the id "frok". Did you mean "fork"?'],
    ["--area apo", 1, 'no row has the area "apo". Did you mean "api"?'],
    ["--kind file-frok", 1, 'no row has the kind "file-frok". Did you mean "file-fork"?'],
    ["--area api --kind file-fork", 1, "no row has both that area and that kind. Drop a filter."],
    ["--area api --id fork", 1, 'the row "fork" is not of that area or kind. Drop a filter.'],
  ];
  const results = await Promise.all(
    cases.map(async ([args]) => {
      const { code, errors, reports } = await project.check(args.split(" "));
      return [args, code, errors?.[0].message ?? reports.map(({ id }) => id).join(" ")];
    }),
  );
  expect(results).toEqual(cases);
});
