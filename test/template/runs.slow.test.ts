import { readFileSync } from "node:fs";
import { join } from "node:path";
import fastGlob from "fast-glob";
import { expect, test } from "vitest";
import { startForge } from "../support/forge/server.ts";
import { PROJECT, Sandbox } from "../support/sandbox.ts";
import { API } from "../support/cascade.ts";
import { UpdateFixture } from "../copies/update/fixture.ts";
import { WorkflowRunner } from "./runner.ts";
import { groups, startFleet } from "./starter.ts";

const HUB = "acme/hub";
const DRIFT = "xport-drift.yml";
const listStates = (list) => list.map(({ state }) => state);

function publish(work, bare, files = {}) {
  work.commit(files);
  work.git("push", "--quiet", bare.dir, "main");
}

test("a member's gate, drift and update workflows follow its state", async () => {
  const fixture = new UpdateFixture();
  const box = fixture.sandbox;
  fixture.declare([fixture.pin()]);
  const forge = await startForge(box, "github");
  const { bare } = forge.addRepo(API);
  const repos = [{ name: API, checkout: fixture.repo.dir, groups, vars: { min_age_days: 0 } }];
  await startFleet(box, box.repo("hub"), { repos });
  publish(fixture.repo, bare);
  fixture.release("v1.1.0");
  const runner = new WorkflowRunner(box, forge, API, bare);

  expect(await runner.run("xport-gate.yml"), runner.log).toEqual({ check: "success" });
  expect(await runner.run(DRIFT), runner.log).toEqual({ report: "success" });
  expect(runner.readArtifact("drift-report", "drift.html")).toMatch(/^<!doctype html>/i);
  expect(runner.readArtifact("drift-report", "report.json")).toContain("v1.1.0");
  expect(listStates(forge.issues(API))).toEqual(["open"]);
  expect(await runner.run("xport-update.yml"), runner.log).toEqual({ update: "success" });
  forge.merge(API, forge.pulls(API)[0].number);
  expect(await runner.run(DRIFT), runner.log).toEqual({ report: "success" });
  expect(listStates(forge.issues(API))).toEqual(["closed"]);

  fixture.repo.git("pull", "--quiet", "--ff-only", bare.dir, "main");
  publish(fixture.repo, bare, { ".env": "A=1\n" });
  expect(await runner.run("xport-gate.yml")).toEqual({ check: "failure" });
  expect(runner.log).toContain("::error file=.env,line=1,");
  publish(fixture.repo, bare, { ".env": null, "xport.json": "{" });
  expect(await runner.run("xport-gate.yml")).toEqual({ check: "failure" });
  expect(await runner.run("xport-update.yml")).toEqual({ update: "failure" });
  expect(await runner.run(DRIFT)).toEqual({ report: "failure" });
  expect(listStates(forge.issues(API))).toEqual(["open"]);
  expect(runner.readArtifact("drift-report", "report.json")).toContain("could not start");
});

test("the workflow of init --with schedule reports a new release, and proposes it", async () => {
  const fixture = new UpdateFixture();
  const box = fixture.sandbox;
  fixture.declare([fixture.pin()]);
  const forge = await startForge(box, "github");
  const { bare } = forge.addRepo(API);
  await box.json(["init", "--with", "schedule"], { cwd: fixture.repo.dir });
  publish(fixture.repo, bare);
  fixture.release("v1.1.0");
  const runner = new WorkflowRunner(box, forge, API, bare);

  expect(await runner.run("xport.yml"), runner.log).toEqual({ update: "success" });
  expect(forge.issues(API)).toMatchObject([{ state: "open", body: expect.stringContaining("v1.1.0") }]);
  const workflow = ".github/workflows/xport.yml";
  publish(fixture.repo, bare, {
    [workflow]: fixture.repo.read(workflow).replace("--min-age 7", "--min-age 0"),
  });
  expect(await runner.run("xport.yml"), runner.log).toEqual({ update: "success" });
  expect(listStates(forge.pulls(API))).toEqual(["open"]);
});

test("the template's repository cascades in shards, and reports those that fail", async () => {
  const box = new Sandbox();
  const forge = await startForge(box, "github");
  const { work, bare } = forge.addRepo(HUB, { a: "" });
  const member = forge.addRepo(API, { a: "" });
  const repos = [{ name: HUB, checkout: ".", groups }, API];
  await startFleet(box, work, { forge: forge.settings, repos }, HUB);
  publish(work, bare);
  const runner = new WorkflowRunner(box, forge, HUB, bare);
  const passed = { "shard 1": "success", "shard 2": "success", report: "success" };

  expect(await runner.run("xport-template-gate.yml"), runner.log).toEqual({ sync: "success" });
  expect(await runner.run(DRIFT), runner.log).toEqual(passed);
  expect(forge.issues(HUB)).toMatchObject([
    { state: "open", body: expect.stringContaining(`${API}/pull/1`) },
  ]);
  forge.requests.length = 0;
  expect(await runner.run(DRIFT), runner.log).toEqual(passed);
  expect(forge.writes()).toEqual([]);

  forge.merge(API, 1);
  expect(await runner.run(DRIFT, [2])).toEqual({ ...passed, "shard 2": "lost", report: "failure" });
  expect(forge.issues(HUB)[0].body).toContain("lacks shard 2/2");
  expect(await runner.run(DRIFT, [1, 2])).toMatchObject({ report: "failure" });
  expect(forge.issues(HUB)[0].body).toMatch(/sync\\?-1.*produced no result/);

  member.bare.write({ HEAD: null });
  expect(await runner.run(DRIFT)).toMatchObject({ report: "failure" });
  expect(JSON.parse(runner.readArtifact("drift-report", "report.json"))).toMatchObject({
    errors: [],
    sync: { summary: { ok: 1, error: 1 } },
  });
});

test("this repository's own workflows run", async () => {
  const box = new Sandbox();
  const forge = await startForge(box, "github");
  const own = ["{.github,template,manifests}/**", "{.editorconfig,.gitattributes,AGENTS.md}"];
  const files = Object.fromEntries(
    fastGlob
      .sync(own, { cwd: PROJECT, dot: true })
      .map((path) => [path, readFileSync(join(PROJECT, path), "utf8")]),
  );
  files["manifests/fleet.yaml"] += `forge: ${JSON.stringify(forge.settings)}\n`;
  const runner = new WorkflowRunner(box, forge, HUB, forge.addRepo(HUB, files).bare);

  expect(await runner.run("xport-template-gate.yml"), runner.log).toEqual({ sync: "success" });
  expect(await runner.run(DRIFT), runner.log).toEqual({ "shard 1": "success", report: "success" });
  expect(forge.writes()).toEqual([]);
});
