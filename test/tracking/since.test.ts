import { expect, test } from "vitest";
import { Project, rows } from "../support/project.ts";

test("--since resolves no row that a filter left out, and matches a named check with an unnamed one", async () => {
  const project = new Project();
  project.manifest([rows.feature({ id: "fine" }), rows.feature({ id: "behind", code_patterns: ["absent"] })]);
  await project.xport(["--json", "--output", "all.json"], { CI_PROJECT_PATH: "acme/api" });
  await project.xport(["--json", "--output", "again.json"]);
  await project.xport(["--json", "--output", "one.json", "--id", "fine"]);

  for (const file of ["one.json", "again.json"]) {
    const { since } = await project.sandbox.json(["report", file, "--since", "all.json"], {
      cwd: project.repo.dir,
    });
    expect(since).toEqual({ new: [], resolved: [] });
  }
});
