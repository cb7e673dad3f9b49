import { expect, test } from "vitest";
import { Project, SUBMODULE } from "../../support/project.ts";
import { Sandbox } from "../../support/sandbox.ts";

async function init({ sandbox, repo }: Pick<Project, "sandbox" | "repo">) {
  const result = await sandbox.json(["init"], { cwd: repo.dir });
  return { ...result, ...JSON.parse(repo.read("xport.json")) };
}

const setUrl = ({ repo }: Project, url: string) =>
  repo.git("config", "--file=.gitmodules", `submodule.${SUBMODULE}.url`, url);

test("each submodule gets a pin that passes, and nothing is overwritten", async () => {
  const project = new Project();
  const { sandbox, repo, upstream, base } = project;
  const released = sandbox.repo("released", { a: "a" });
  released.git("tag", "--annotate", "--message=first", "v1.0.0");
  repo.addSubmodule(released, "Third_Party/up");
  const { code, written, warnings, upstreams, rows } = await init(project);
  expect([code, written, warnings]).toEqual([0, ["xport.json"], []]);
  expect(upstreams).toEqual({
    "vendor-up": { submodule: SUBMODULE, repo: upstream.dir },
    "third-party-up": { submodule: "Third_Party/up", repo: released.dir },
  });
  const pin = (id: string, pinned_sha: string) => ({ kind: "version-pin", id, upstream: id, pinned_sha });
  expect(rows).toEqual([
    { ...pin("vendor-up", base), upgrade_policy: "track-latest" },
    {
      ...pin("third-party-up", released.git("rev-parse", "HEAD")),
      pinned_tag: "v1.0.0",
      upgrade_policy: "major-gate",
      drift_on: "release",
    },
  ]);
  expect((await project.check(["--strict"])).code).toBe(0);
  expect(await project.xport(["-C", "src", "init"])).toEqual({
    code: 1,
    stdout: "",
    stderr: "error: ../xport.json exists already. Edit it, or move it away.\n",
  });
});

test("a repository without submodules gets an empty manifest", async () => {
  const sandbox = new Sandbox();
  const repo = sandbox.repo("project");
  expect(await init({ sandbox, repo })).toMatchObject({ code: 0, rows: [] });
  expect((await sandbox.xport(["check"], { cwd: repo.dir })).code).toBe(0);
});

// The submodule is a full clone, so no remote is asked.
test.each([
  ["git@host.invalid:team/app.git", "git@host.invalid:team/upstream"],
  ["git@host.invalid:app.git", "git@host.invalid:upstream"],
  ["https://name:secret@host.invalid/team/app", "https://host.invalid/team/upstream"],
  [undefined, "../upstream"],
])("a relative URL under the origin %s is %s", async (origin, repo) => {
  const project = new Project();
  if (origin) project.repo.git("remote", "add", "origin", origin);
  setUrl(project, "../upstream");
  expect((await init(project)).upstreams).toEqual({ up: { submodule: SUBMODULE, repo } });
  expect((await project.check(["--strict"])).code).toBe(0);
});

test("the remote tells whether a shallow or absent submodule is at a release", async () => {
  const project = new Project();
  const { repo, upstream, base } = project;
  upstream.git("tag", "v1.0.0");
  const released = [{ pinned_sha: base, pinned_tag: "v1.0.0", drift_on: "release" }];
  project.reclone("--depth=1", "--no-tags");
  project.submodule.git("tag", "stable");
  expect(await init(project)).toMatchObject({ rows: released, warnings: [] });
  repo.write({ "xport.json": null, [SUBMODULE]: null });
  const absent = "vendor/up is not checked out. Run xport checkout, or check with --fetch.";
  expect(await init(project)).toMatchObject({ rows: released, warnings: [absent] });
  expect((await project.check(["--remote", "--strict"])).code).toBe(0);
  repo.write({ "xport.json": null });
  setUrl(project, project.sandbox.path("absent"));
  expect(await init(project)).toMatchObject({
    rows: [{ pinned_sha: base, upgrade_policy: "track-latest" }],
    warnings: [absent, expect.stringContaining("the tags of vendor/up could not be read")],
  });
});

test("of several packages on a commit, init takes the submodule's own, or warns that it guessed", async () => {
  const project = new Project();
  const { sandbox, repo } = project;
  const monorepo = sandbox.repo("monorepo", { a: "a" });
  for (const tag of ["@s/cli@2.0.0", "@s/types@1.0.0"]) monorepo.git("tag", tag);
  repo.addSubmodule(monorepo, "vendor/types");
  repo.addSubmodule(monorepo, "vendor/all");
  const { rows, warnings } = await init(project);
  expect(rows.map(({ pinned_tag }) => pinned_tag)).toEqual([undefined, "@s/types@1.0.0", "@s/cli@2.0.0"]);
  expect(warnings).toEqual([expect.stringMatching(/^vendor\/all has the tags of several packages/)]);
});
