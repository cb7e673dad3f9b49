import { expect, test } from "vitest";
import { Project, rows } from "../../support/project.ts";

test.each([
  ["*.go", 3],
  ["**/*_test.go", 2],
  ["cm?", 1],
  ["[id].js", 0],
  ["[ab].js", 1],
])("the sparse_cone %s counts %i commits", async (entry, count) => {
  const project = new Project({
    "[id].js": "",
    "a.js": "",
    "i.js": "",
    "x.go": "",
    "x_test.go": "",
    "cmd/y_test.go": "",
  });
  for (const path of ["a.js", "i.js", "x.go", "x_test.go", "cmd/y_test.go"])
    project.upstream.commit({ [path]: "new\n" });
  project.manifest([
    rows.pin({ upgrade_policy: "track-latest", materialization: "sparse", sparse_cone: [entry] }),
  ]);

  expect((await project.check(["--remote"])).reports).toMatchObject([{ drift_count: count, warnings: [] }]);
  const { stdout } = await project.xport(["diff", "pin", "--remote"]);
  expect(stdout.match(/^diff --git/gm) ?? []).toHaveLength(count);
});

test("a glob that matches nothing gets a warning", async () => {
  const project = new Project();
  const [{ warnings }] = await project.reports([
    rows.pin({ materialization: "sparse", sparse_cone: ["*.rs"] }),
  ]);

  expect(warnings).toEqual([expect.stringMatching(/^sparse_cone \*\.rs is not in/)]);
});
