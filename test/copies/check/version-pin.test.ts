import { expect, test } from "vitest";
import { ABSENT_SHA, Project, rows, short, SUBMODULE, verdictOf } from "../../support/project.ts";

function setInGitmodules(project: Project, key: string, value: string) {
  project.repo.git("config", "--file=.gitmodules", `submodule.${SUBMODULE}.${key}`, value);
}

async function checkPin(project: Project, more?: Record<string, unknown>) {
  return (await project.reports([rows.pin(more)]))[0];
}

test("commits on the tracked branch are drift under every policy; a sparse pin counts its cone", async () => {
  const project = new Project();
  const { upstream, base } = project;
  upstream.commit({ "lib/a.js": "two\n" });
  upstream.commit({ other: "" });
  project.fetch();
  const [first, ...others] = await project.reports([
    rows.pin({ pinned_sha: base }),
    rows.pin({ upgrade_policy: "track-latest" }),
    rows.pin({ upgrade_policy: "major-gate" }),
    rows.pin({ materialization: "full", sparse_cone: ["lib"] }),
    rows.pin({ materialization: "sparse", sparse_cone: ["./lib/"] }),
    rows.pin({ materialization: "sparse", sparse_cone: ["spec.md"] }),
  ]);
  expect(first).toEqual({
    kind: "version-pin",
    area: "root",
    id: "row-0",
    severity: "drift",
    messages: ["the pin is 2 commits behind origin/HEAD (locked)."],
    warnings: [],
    file: "xport.json",
    line: 14,
    next: "xport diff row-0",
    upstream: "up",
    pinned_sha: base,
    pinned_tag: null,
    upgrade_policy: "locked",
    head_sha: base,
    drift_count: 2,
    latest_tag: null,
    allowed_tag: null,
    security: [],
  });
  expect(others.map(({ severity, drift_count }) => `${severity} ${drift_count}`)).toEqual([
    "drift 2",
    "drift 2",
    "drift 2",
    "drift 1",
    "ok 0",
  ]);
});

test("HEAD must be the pin, tags peeled", async () => {
  const project = new Project();
  const { upstream, base } = project;
  const head = upstream.commit({});
  upstream.git("tag", "--annotate", "--message=v2", "v2");
  project.checkOut();
  const shas = [upstream.git("rev-parse", "v2"), base, ABSENT_SHA];
  const reports = await project.reports(shas.map((pinned_sha) => rows.pin({ pinned_sha })));
  expect(reports.map(verdictOf)).toEqual([
    ["ok"],
    [
      "error",
      `vendor/up is at ${short(head)}, but the pin is ${short(base)}. Check the pin out, or change it.`,
    ],
    ["error", `the pin ${ABSENT_SHA} is not in vendor/up. Fetch it, or correct it.`],
  ]);
});

test("without pinned_sha the pin is the ref in .gitmodules, else the gitlink", async () => {
  const project = new Project();
  const head = project.upstream.commit({});
  project.upstream.git("tag", "v2");
  project.checkOut();
  expect(await checkPin(project)).toMatchObject({
    severity: "error",
    pinned_sha: project.base,
    head_sha: head,
  });
  project.repo.git("update-index", "--force-remove", SUBMODULE);
  expect(verdictOf(await checkPin(project))).toEqual([
    "error",
    'nothing pins vendor/up: it has no ref in .gitmodules and no gitlink. Add "pinned_sha".',
  ]);
  for (const ref of [head, "v2"]) {
    setInGitmodules(project, "ref", ref);
    expect(await checkPin(project)).toMatchObject({ severity: "ok", warnings: [], pinned_sha: head });
  }
});

test("the tracked branch is the one in .gitmodules, else origin/HEAD, main or master", async () => {
  const project = new Project();
  const { upstream, submodule } = project;
  const branches = ["master", "main", "HEAD", "stable"].map((name) => [
    `refs/remotes/origin/${name}`,
    upstream.commit({}),
  ]);
  upstream.git("tag", "v1");
  project.fetch();
  for (const [ref, sha] of branches) submodule.git("update-ref", "--no-deref", ref, sha);
  setInGitmodules(project, "branch", "gone");
  expect((await checkPin(project)).warnings).toEqual([
    'the branch "gone" in .gitmodules is not in the submodule, so origin/HEAD was used. Fetch or correct it.',
  ]);
  for (const [index, [ref]] of [...branches.entries()].toReversed()) {
    setInGitmodules(project, "branch", index === 3 ? "stable" : "v1");
    expect(await checkPin(project)).toMatchObject({ drift_count: index + 1, warnings: [] });
    submodule.git("update-ref", "-d", ref);
  }
  expect(verdictOf(await checkPin(project))).toEqual([
    "ok",
    "warning: the submodule has no origin/HEAD, origin/main or origin/master, so drift cannot be seen. Fetch one.",
  ]);
});

test("a shallow clone warns once, though it lacks the pin's tag", async () => {
  const project = new Project();
  const pinned_sha = project.upstream.commit({});
  project.reclone("--depth=1");
  expect(verdictOf(await checkPin(project, { pinned_sha, pinned_tag: "v1" }))).toEqual([
    "ok",
    "warning: the submodule is a shallow clone, so the pin may be further behind than it looks. Add --fetch.",
  ]);
});

test("records that disagree with the row warn", async () => {
  const project = new Project();
  const { upstream, repo, base } = project;
  upstream.git("tag", "up-1_2");
  upstream.git("switch", "--quiet", "--detach");
  const other = upstream.commit({});
  upstream.git("tag", "v1.2");
  upstream.git("tag", "v1.1", base);
  project.fetch();
  repo.write({ ".gitmodules": `# up-1.2 sha256:00\n${repo.read(".gitmodules")}` });
  const newer = "v1.2 is out, and the pin is v1.1; the policy locked leaves that update for review.";
  const tagged = ["up-1_2", "v1.2", "v1.1", "w1.2"].map((pinned_tag) => rows.pin({ pinned_tag }));
  expect(
    (await project.reports([...tagged, rows.pin({ materialization: "sparse" })])).map(verdictOf),
  ).toEqual([
    ["ok"],
    ["ok", `warning: pinned_tag v1.2 names ${short(other)}, not the pin. Correct one of them.`],
    [
      "drift",
      newer,
      "warning: the comment in .gitmodules says up-1.2, but pinned_tag is v1.1. Correct one of them.",
    ],
    ["ok", "warning: pinned_tag w1.2 is not in the submodule. Fetch its tags, or correct it."],
    ["drift", newer, 'warning: the pin is sparse, but every commit counts. Add "sparse_cone".'],
  ]);
  setInGitmodules(project, "ref", other);
  setInGitmodules(project, "url", "/elsewhere");
  expect((await checkPin(project, { pinned_sha: base })).warnings).toEqual([
    `the ref in .gitmodules is ${other}, not the pin. Correct one of them.`,
    `the URL in .gitmodules is /elsewhere, but "repo" is ${upstream.dir}. Correct one of them.`,
  ]);
});
