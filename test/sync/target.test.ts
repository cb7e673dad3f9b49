import { expect, test } from "vitest";
import { actions, TestFleet } from "../support/fleet.ts";

test("--target knows a work tree by its checkout or its origin, and needs no remote", async () => {
  const fleet = new TestFleet({ a: "1", b: "1" });
  fleet.checkout("local", { own: "" }, { opt_out: { a: "ours" } });
  const { work } = fleet.remote("api", { own: "" }, { opt_out: { b: "ours" } });
  fleet.box.write({ "api.git": null });

  expect(actions(await fleet.syncOne("--target", "../local"))).toEqual(["add b"]);
  const args = ["sync", "--fleet", "../hub/fleet.yaml", "--target", ".", "--fix"];
  expect(await fleet.box.json(args, { cwd: work.dir })).toMatchObject({ code: 0, warnings: [] });
  expect(work.git("status", "--short")).toBe("?? a");
});

test("--target checks a stranger with the defaults, and refuses to write it or to push", async () => {
  const fleet = new TestFleet({ a: "1" });
  const stranger = fleet.box.repo("stranger", { "sub/own": "" });

  expect(await fleet.sync("--target", "../stranger")).toMatchObject({
    code: 2,
    warnings: [expect.stringContaining("the fleet's defaults")],
  });
  for (const [args, reason] of [
    [["../stranger", "--fix"], "--fix is refused"],
    [["../stranger", "--pr"], "offline"],
    [["../stranger/sub"], "not the top"],
  ]) {
    expect(await fleet.sync("--target", ...args)).toMatchObject({
      code: 1,
      errors: [{ message: expect.stringContaining(reason) }],
    });
  }
  expect(stranger.git("status", "--short")).toBe("");
});

test("--group narrows a run, and a misspelt one is an error", async () => {
  const fleet = new TestFleet({ a: "1" });
  for (const name of ["node", "rust", "go"]) fleet.checkout(`${name}-app`, { a: "1" }, { groups: [name] });

  const { repos } = await fleet.sync("--group", "node", "--group", "go");

  expect(repos.map(({ name }) => name)).toEqual(["node-app", "go-app"]);
  expect(await fleet.sync("--group", "nod")).toMatchObject({
    code: 1,
    errors: [{ message: expect.stringContaining('"node"') }],
  });
});

test.each(["--fix", "--pr"])("%s --dry-run writes nothing", async (flag) => {
  const fleet = new TestFleet({ a: "1" });
  const { work, bare } = fleet.remote("api", { a: "0" }, { checkout: "../api" });

  expect(await fleet.syncOne(flag, "--dry-run")).toMatchObject({ code: 2, delivery: { state: "planned" } });
  expect([work.git("status", "--short"), bare.branches()]).toEqual(["", ["main"]]);
});

test("--fix replaces its own uncommitted output in every mode, but not once a person has added to it", async () => {
  const version = (n) => ({
    copy: `${n}`,
    "new.tmpl": `{= repo.name =} ${n}`,
    "a.md": `BEGIN\n${n}\nEND\n`,
    "b.md": `BEGIN\n${n}\nEND\n`,
    "p.json": { n },
  });
  const rules = [
    { path: "*.md", mode: "block", begin: "BEGIN", end: "END" },
    { path: "p.json", mode: "merge" },
  ];
  const fleet = new TestFleet(version(1), { rules });
  const api = fleet.checkout("api", { copy: "0", "a.md": "own\n", "b.md": "own\n", "p.json": { own: 1 } });
  await fleet.sync("--fix");
  api.write({ "b.md": `${api.read("b.md")}more\n` });
  fleet.template(version(2));

  const { messages } = await fleet.syncOne("--fix");

  expect(messages).toEqual([expect.stringMatching(/^b\.md was left alone/)]);
  expect(actions(await fleet.syncOne())).toEqual(["update b.md"]);
});

test("repo.branch is the base, on a feature branch and a detached HEAD too", async () => {
  const fleet = new TestFleet({ "a.tmpl": "{= repo.branch =}" });
  const api = fleet.checkout("api", { a: "main" });
  for (const move of [["-b", "feature"], ["--detach"]]) {
    api.git("checkout", "--quiet", ...move);
    expect(await fleet.syncOne("--target", api.dir)).toMatchObject({ code: 0, base: "main" });
  }
});
