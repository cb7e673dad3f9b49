import { readFileSync } from "node:fs";
import { join } from "node:path";
import fastGlob from "fast-glob";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { PROJECT, Sandbox } from "../support/sandbox.ts";
import { listErrors, loadParser } from "./parser.ts";
import { groups, startFleet } from "./starter.ts";

const ACTION = "actions/xport/action.yml";
const [DRIFT, GATE, TEMPLATE_GATE, UPDATE] = ["drift", "gate", "template-gate", "update"].map(
  (name) => `workflows/xport-${name}.yml`,
);

function expectHardened(content: string) {
  const { runs, jobs = {}, on, permissions, concurrency } = parse(content);
  for (const [, action] of content.matchAll(/\buses: (?!\.\/)(.*)/g))
    expect(action).toMatch(/@[0-9a-f]{40} # v\d+\.\d+\.\d+$/);
  for (const step of runs?.steps ?? Object.keys(jobs).flatMap((id) => jobs[id].steps)) {
    expect(step.run ?? "").not.toMatch(/\$\{\{|npx|dlx/);
    if (step.uses?.startsWith("actions/checkout")) expect(step.with["persist-credentials"]).toBe(false);
  }
  if (runs) return;
  expect(Object.values(permissions)).not.toContain("write");
  expect(concurrency).toHaveProperty("group");
  for (const job of Object.values(jobs)) expect(job).toHaveProperty("timeout-minutes");
  for (const event of ["push", "pull_request"]) if (event in on) expect(on[event].branches).toHaveLength(1);
  expect("merge_group" in on).toBe("pull_request" in on);
  expect(content.includes("GitHub Enterprise Server")).toBe(content.includes("-artifact@"));
}

test("each repository gets valid, hardened copies of the workflows that can work there", async () => {
  const box = new Sandbox();
  const manifest = { "xport.json": { rows: [] } };
  const hub = box.repo("hub", manifest);
  box.repo("member", manifest, "master");
  box.repo("no-manifest", { a: "" });
  box.repo("no-xport", manifest);
  const repos = ["hub", "member", "no-manifest"].map((name) => ({ name, checkout: `../${name}`, groups }));
  await startFleet(box, hub, { repos: [...repos, { name: "no-xport", checkout: "../no-xport" }] });

  const parser = loadParser(box);
  for (const [dir, expected] of [
    [hub.dir, [ACTION, DRIFT, GATE, TEMPLATE_GATE, UPDATE]],
    [box.path("member"), [ACTION, DRIFT, GATE, UPDATE]],
    [box.path("no-manifest"), [ACTION]],
    [box.path("no-xport"), []],
    [PROJECT, [ACTION, DRIFT, TEMPLATE_GATE]],
  ] as [string, string[]][]) {
    const cwd = join(dir, ".github");
    expect(fastGlob.sync(["actions/xport/*", "workflows/xport-*"], { cwd }).toSorted()).toEqual(expected);
    for (const name of expected) {
      const content = readFileSync(join(cwd, name), "utf8");
      expect(await listErrors(parser, name, content)).toEqual([]);
      expectHardened(content);
    }
  }
  for (const name of ["hub", "member"]) {
    const repo = box.repo(name);
    repo.commit({});
    expect(await box.json(["guard", "--strict"], { cwd: repo.dir })).toMatchObject({ code: 0, findings: [] });
  }
  expect(parse(readFileSync(box.path("member/.github", GATE), "utf8")).on.pull_request.branches).toEqual([
    "master",
  ]);
  expect(hub.read(`.github/${GATE}`)).toContain("args: check --fetch --confine");
  expect(
    await listErrors(parser, GATE, hub.read(`.github/${GATE}`).replace("runs-on", "run-on")),
  ).not.toEqual([]);
});

test.each(["action.yml", ".github/workflows/release.yml"])("%s is valid and hardened", async (name) => {
  const content = readFileSync(join(PROJECT, name), "utf8");

  expect(await listErrors(loadParser(new Sandbox()), name, content)).toEqual([]);
  expectHardened(content);
});
