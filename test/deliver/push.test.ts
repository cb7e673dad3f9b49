import { expect, test } from "vitest";
import { BRANCH } from "../support/fleet.ts";
import { API, setUpCascade } from "../support/cascade.ts";

test("--push commits onto the base, after a commit that got there first, and closes its own pull request", async () => {
  const { run, fleet, before, commit, bare, states } = await setUpCascade("github");
  await run();
  let theirs;
  before(/^POST .*git-receive-pack/, () => void (theirs = commit("main", { own: "2\n" })));

  expect(await fleet.syncOne("--push")).toMatchObject({
    code: 0,
    status: "drift",
    delivery: { state: "pushed", branch: "main" },
  });
  expect([bare.git("rev-parse", "main^"), bare.show("main", "a"), bare.branches(), states()]).toEqual([
    theirs,
    "2\n",
    ["main"],
    ["closed"],
  ]);
});

test("--push falls back on a pull request where the base refuses it", async () => {
  const { fleet, refusePushes, tip, states } = await setUpCascade("gitlab");
  refusePushes("main", "GitLab: You are not allowed to push code to protected branches on this project.");
  const base = tip("main");

  expect(await fleet.syncOne("--push")).toMatchObject({
    code: 0,
    delivery: { state: "created" },
    warnings: [expect.stringContaining("protected branches")],
  });
  expect([tip("main"), states()]).toEqual([base, ["open"]]);
});

test("--push sends watched values by pull request, and the rest to the base", async () => {
  const { fleet, bare } = await setUpCascade("github", { watch: [{ name: "own", file: "own" }] });
  fleet.remote("acme/web", { a: "2\n", own: "5\n" });

  expect(await fleet.syncOne(API, "--push")).toMatchObject({
    code: 0,
    delivery: { state: "created" },
    changes: [{ path: "a" }, { path: "own" }],
  });
  expect([
    bare.show("main", "a"),
    bare.show("main", "own"),
    bare.git("diff", "--name-only", "main", BRANCH),
  ]).toEqual(["2\n", "1\n", "own"]);
});

test.each([
  [
    "refusing to allow a Personal Access Token to create or update workflow `a.yml` without `workflow` scope",
    '"workflow" scope',
  ],
  [
    "refusing to allow a GitHub App to create or update workflow `a.yml` without `workflows` permission",
    '"workflow" scope',
  ],
  ["GH013: Repository rule violations found", "pull_request.branch"],
  ["GH013: Repository rule violations found. Commits must have verified signatures.", "commit.gpgSign"],
])("a push refused with %j names %s", async (words, setting) => {
  const { fleet, refusePushes } = await setUpCascade("github");
  refusePushes(BRANCH, words);
  expect(await fleet.syncOne("--pr")).toMatchObject({
    code: 1,
    delivery: { state: "failed" },
    messages: [expect.stringContaining(setting)],
  });
});

test("a reset connection and a push whose reply is lost are retried", async () => {
  const { run, before, states } = await setUpCascade("github");
  before(/^GET .*git-upload-pack/, () => "drop");
  before(/^POST .*git-upload-pack/, () => ({ status: 503 }));
  before(/^POST .*git-receive-pack/, () => "drop");
  expect([await run(), states()]).toEqual(["created, exit 0", ["open"]]);
});

test("a run in which every repository fails exits 1, and says what to change", async () => {
  const { fleet } = await setUpCascade("github");
  const { code, repos } = await fleet.box.json(["sync", "--pr"], fleet.options({ GITHUB_TOKEN: "wrong" }));
  expect([code, repos[0].messages]).toEqual([1, [expect.stringContaining("Set a valid token")]]);
});

test("a remote on another host gets the branch, and never the token", async () => {
  const [home, other] = [await setUpCascade("github"), await setUpCascade("github")];
  const offered = [];
  other.forge.intercept(({ headers }) => void offered.push(headers.authorization));
  home.fleet.repos[0] = { url: `${other.forge.url}/${API}.git` };

  expect((await home.fleet.syncOne("--pr")).code).toBe(1);
  expect(new Set(offered)).toEqual(new Set([undefined]));
});
