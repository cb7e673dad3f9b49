import { describe, expect, test } from "vitest";
import { BRANCH } from "../support/fleet.ts";
import { API, FORGES, setUpCascade } from "../support/cascade.ts";

const OPENING = /^POST .*\/(pulls|merge_requests)$/;

describe.each(FORGES)("on %s", (type) => {
  test("a pull request is opened, left alone while the base moves elsewhere, updated, and closed when obsolete", async () => {
    const { run, rerun, commit, tip, states, fleet, forge, bare } = await setUpCascade(type);
    expect(await run()).toBe("created, exit 0");
    const first = tip();

    commit("main", { own: "2\n" });
    expect([await rerun(), tip()]).toEqual(["unchanged, exit 0", first]);

    fleet.template({ b: "new\n" }, "Add b");
    expect(await run()).toBe("updated, exit 0");
    expect(bare.git("rev-parse", `${BRANCH}^`)).toBe(tip("main"));
    expect(forge.pulls(API)).toMatchObject([
      { title: "chore(sync): cascade a and b from hub", body: expect.stringContaining("Add b") },
    ]);

    commit("main", { a: "2\n", b: "new\n" });
    expect([await run(), states(), bare.branches()]).toEqual(["closed, exit 0", ["closed"], ["main"]]);
    expect(await rerun()).toBe("no delivery, exit 0");

    // A pull request that xport closed was not declined.
    commit("main", { a: "1\n", b: null });
    expect([await run(), states()]).toEqual(["created, exit 0", ["closed", "open"]]);
  });

  test("a branch left without its pull request gets one, and is not pushed again", async () => {
    const { run, before, tip, states } = await setUpCascade(type);
    before(OPENING, () => ({ status: 403, body: { message: "Forbidden" } }));
    expect([await run(), states()]).toEqual(["failed, exit 1", []]);
    const pushed = tip();
    expect([await run(), states(), tip()]).toEqual(["created, exit 0", ["open"], pushed]);
  });

  test.each([
    ["commit", ({ commit }) => commit(BRANCH, { mine: "x" })],
    ["amend", ({ amend }) => amend({ mine: "x" })],
  ])(
    "a manual %s holds the branch, gets one comment, and is overwritten only with --force",
    async (_, touch) => {
      const cascade = await setUpCascade(type);
      const { run, rerun, tip, fleet, forge, commit, states } = cascade;
      await run();
      const theirs = touch(cascade);
      fleet.template({ a: "3\n" });

      expect([await run(), await rerun(), tip()]).toEqual(["held, exit 2", "held, exit 2", theirs]);
      expect(forge.pulls(API)[0].comments).toEqual([expect.stringContaining("--force")]);

      commit("main", { a: "3\n" });
      expect([await rerun(), tip(), states()]).toEqual(["held, exit 2", theirs, ["open"]]);

      fleet.template({ a: "4\n" });
      expect([await run("--force"), cascade.bare.show(BRANCH, "a")]).toEqual(["updated, exit 0", "4\n"]);
    },
  );

  test.each([
    ["replaces it, before git looks", /^GET .*git-receive-pack/, { a: "3\n" }],
    ["replaces it, after git has looked", /^POST .*git-receive-pack/, { a: "3\n" }],
    ["deletes it", /^POST .*git-receive-pack/, { a: "1\n" }],
  ])("a commit that lands just as xport %s is not lost", async (_, moment, template) => {
    const { run, before, commit, tip, states, fleet } = await setUpCascade(type);
    await run();
    fleet.template(template);
    let theirs;
    before(moment, () => void (theirs = commit(BRANCH, { mine: "x" })));

    expect([await run(), tip(), states()]).toEqual(["held, exit 2", theirs, ["open"]]);
  });

  test("a closed pull request stays closed until the change differs", async () => {
    const { run, rerun, forge, fleet, bare, states } = await setUpCascade(type);
    await run();
    forge.close(API, 1);
    expect(await rerun()).toBe("declined, exit 0");
    bare.git("branch", "--delete", "--force", BRANCH);
    expect(await rerun()).toBe("declined, exit 0");

    fleet.template({ a: "3\n" });
    expect([await run(), states()]).toEqual(["created, exit 0", ["closed", "open"]]);
  });

  test.each(["merge", "squash"])(
    "after a %s of a touched branch, new drift starts afresh",
    async (method) => {
      const { run, commit, forge, fleet, bare, states, tip } = await setUpCascade(type);
      await run();
      commit(BRANCH, { mine: "x" });
      forge.merge(API, 1, method);
      commit("main", { mine: "changed since" });
      fleet.template({ a: "3\n" });

      expect([await run(), states()]).toEqual(["created, exit 0", ["merged", "open"]]);
      expect(bare.git("rev-parse", `${BRANCH}^`)).toBe(tip("main"));
    },
  );

  test("a commit pushed after the merge still holds the branch", async () => {
    const { run, commit, forge, fleet, tip } = await setUpCascade(type);
    await run();
    forge.merge(API, 1, "squash");
    const theirs = commit(BRANCH, { mine: "x" });
    fleet.template({ a: "3\n" });
    expect([await run(), tip()]).toEqual(["held, exit 2", theirs]);
  });

  test("archived and empty repositories are skipped", async () => {
    const { rerun, forge, fleet } = await setUpCascade(type);
    forge.repo(API).archived = true;
    expect(await rerun()).toBe("skipped, exit 0");

    forge.addRepo("acme/empty");
    fleet.repos[0] = "acme/empty";
    expect(await rerun()).toBe("skipped, exit 0");
  });
});

test("a partly owned file is pushed again only where the base's own change to it conflicts", async () => {
  const file = (shared, near, far) => ({ "p.json": { shared, near, 1: 1, x: 1, y: 1, z: 1, far } });
  const rules = [{ path: "p.json", mode: "merge" }];
  const { run, rerun, commit, forge, bare } = await setUpCascade(
    "github",
    { rules },
    { "p.json": { shared: 2 } },
    file(1, 1, 1),
  );
  await run();

  commit("main", file(1, 1, "ours"));
  expect(await rerun()).toBe("unchanged, exit 0");

  commit("main", file(1, "ours", "ours"));
  expect(await run()).toBe("updated, exit 0");
  forge.merge(API, 1);
  expect(JSON.parse(bare.show("main", "p.json"))).toEqual(file(2, "ours", "ours")["p.json"]);
});

test("off the forge, a branch that was merged and reverted, or squashed with manual commits, is replaced", async () => {
  const { run, commit, fleet, bare, tip } = await setUpCascade("github");
  fleet.repos[0] = { url: bare.dir };
  await run();
  bare.git("update-ref", "refs/heads/main", BRANCH);
  commit("main", { a: "1\n" });
  expect([await run(), bare.git("rev-parse", `${BRANCH}^`)]).toEqual(["created, exit 0", tip("main")]);

  commit(BRANCH, { mine: "x" });
  commit("main", { a: "2\n", mine: "x" });
  expect([await run(), bare.branches()]).toEqual(["closed, exit 0", ["main"]]);
});

test("while a member cannot be read, no pull request is closed", async () => {
  const { run, rerun, commit, fleet, states } = await setUpCascade("github", {
    watch: [{ name: "own", file: "own" }],
  });
  await run();
  commit("main", { a: "2\n" });
  fleet.repos.push("acme/gone");
  expect([await rerun(API), states()]).toEqual(["no delivery, exit 0", ["open"]]);
});

test("a dry run decides as a real one does, and writes nothing", async () => {
  const { run, rerun, commit } = await setUpCascade("github");
  expect(await rerun("--dry-run")).toBe("planned, exit 2");
  await run();
  expect(await rerun("--dry-run")).toBe("unchanged, exit 0");
  commit(BRANCH, { mine: "x" });
  expect(await rerun("--dry-run")).toBe("held, exit 2");
});

test("--force deletes no branch with manual commits, and a branch that was never xport's is not taken", async () => {
  const { run, commit, tip, fleet, bare, forge } = await setUpCascade("github");
  await run();
  const theirs = commit(BRANCH, { mine: "x" });
  forge.close(API, 1);
  expect([(await fleet.syncOne("--push", "--force")).delivery.state, tip()]).toEqual(["pushed", theirs]);

  bare.git("branch", "develop", "main");
  fleet.settings = { pull_request: { branch: "develop" } };
  expect(await run()).toBe("no delivery, exit 0");
  fleet.template({ a: "3\n" });
  expect([await run(), tip("develop")]).toEqual(["held, exit 2", tip("main")]);
});

test("a body that was rewritten by hand stays, and an uncommitted template is warned of", async () => {
  const { run, rerun, forge, fleet } = await setUpCascade("github");
  await run();
  forge.pulls(API)[0].body = "In my own words.";
  expect(await rerun()).toBe("unchanged, exit 0");

  fleet.hub.write({ "template/notes.bak": "x" });
  expect((await fleet.sync("--pr", "--dry-run")).warnings).toEqual([
    expect.stringContaining("template/notes.bak"),
  ]);
});

test("a repository that fails does not use up --limit", async () => {
  const { fleet, refusePushes } = await setUpCascade("github");
  refusePushes(BRANCH, "no");
  fleet.remote("acme/web", { a: "1\n" });
  const { repos } = await fleet.sync("--pr", "--limit", "1", "--jobs", "1");
  expect(repos.map(({ delivery }) => delivery.state)).toEqual(["failed", "created"]);
});
