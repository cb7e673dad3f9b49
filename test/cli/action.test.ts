import { execFile } from "node:child_process";
import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { getTestEnv } from "../support/env.ts";
import { startForge } from "../support/forge/server.ts";
import { Project, rows } from "../support/project.ts";
import { EXECUTABLE, Sandbox } from "../support/sandbox.ts";

/** Starts the action's program as action.yml does. */
async function runStep(box: Sandbox, cwd: string, inputs: object, base?: string) {
  const temp = mkdtempSync(box.path("step-"));
  const [output, summary, event] = ["output", "summary", "event"].map((name) => join(temp, name));
  writeFileSync(event, JSON.stringify({ pull_request: { base: { sha: base } } }));
  writeFileSync(summary, "");
  const env = {
    ...getTestEnv(),
    ...box.env,
    ...Object.fromEntries(
      Object.entries(inputs).map(([name, value]) => [`XPORT_INPUT_${name.toUpperCase()}`, value]),
    ),
    RUNNER_TEMP: temp,
    GITHUB_OUTPUT: output,
    GITHUB_STEP_SUMMARY: summary,
    GITHUB_EVENT_NAME: base ? "pull_request" : "push",
    GITHUB_EVENT_PATH: event,
  };
  const { code, stdout } = await new Promise<{ code; stdout }>((resolve) => {
    execFile(process.execPath, [join(dirname(EXECUTABLE), "action.js")], { cwd, env }, (error, printed) =>
      resolve({ code: error?.code ?? 0, stdout: printed }),
    );
  });
  const outputs = Object.fromEntries(
    [...readFileSync(output, "utf8").matchAll(/^(.+?)=(.*)$/gm)].map(([, ...pair]) => pair),
  );
  return { code, stdout, outputs, summary: readFileSync(summary, "utf8") };
}

test("a step gives annotations, a summary and outputs, and fail-on decides only whether it fails", async () => {
  const project = new Project();
  project.manifest([rows.fork(project.base)], { upstreams: { up: { repo: project.upstream.dir } } });
  project.upstream.commit({ "lib/a.js": "two\n" }, "Fix");
  const run = (inputs) => runStep(project.sandbox, project.repo.dir, inputs);

  expect((await run({ args: "check" })).outputs).toMatchObject({
    status: "unchecked",
    unchecked: "1",
    "cache-key": "",
  });
  const drift = await run({ args: "check\n--fetch --id 'fork'" });
  expect(drift).toMatchObject({ code: 2, outputs: { status: "drift", "exit-code": "2" } });
  expect(drift.stdout).toMatch(/^::stop-commands::(\S+)\ndrift .*\n::\1::\n::warning file=xport.json/s);
  expect(drift.summary).toMatch(/^## xport: 1 drifted/);
  expect(JSON.parse(readFileSync(drift.outputs.result, "utf8")).reports[0].drift).toHaveLength(1);
  expect(drift.outputs["cache-key"]).toMatch(/^[\da-f]{64}$/);

  for (const inputs of [{ fail_on: "error" }, { args: "check --fetch --fail-on error" }])
    expect(await run({ args: "check --fetch", summary: "false", ...inputs })).toMatchObject({
      code: 0,
      summary: "",
      outputs: { status: "drift", "cache-key": drift.outputs["cache-key"] },
    });
  expect(await run({ args: "check --fetch", fail_on: "security" })).toMatchObject({ code: 0 });
  expect((await run({ args: "update --dry-run" })).summary).toContain("root:fork");
});

test.each([
  [{ args: "check; id" }, "not a plain list"],
  [{ args: "check --id $ID" }, "not a plain list"],
  [{ args: "check --id 'a" }, "not a plain list"],
  [{ args: "check", fail_on: "never" }, "Use drift, error or security"],
  [{ args: "check", fail_on: "error" }, "no xport.json"],
])("the inputs %j are an error", async (inputs, message) => {
  const box = new Sandbox();
  const { code, stdout, outputs } = await runStep(box, box.repo("project").dir, inputs);

  expect([code, outputs.status]).toEqual([1, "error"]);
  expect(stdout).toMatch(new RegExp(`^::error .*${message}`, "m"));
});

async function setUpFleet(type = "github") {
  const box = new Sandbox();
  const forge = await startForge(box, type);
  forge.addRepo("acme/api", { a: "1\n" });
  const fleet = {
    forge: forge.settings,
    templates: ["template"],
    groups: { all: null },
    repos: [{ name: "acme/api", groups: ["all"] }],
  };
  const hub = box.repo("hub");
  const base = hub.commit({ "fleet.yaml": stringify(fleet), "template/a": "2\n" });
  const inputs = { args: "sync --pr --merge", token: forge.token, job_token: "the-job's-own" };
  // The forge's token must come from the input alone.
  for (const name of Object.keys(box.env)) if (name.includes("TOKEN")) delete box.env[name];
  return {
    box,
    forge,
    fleet,
    hub,
    base,
    run: (event?, more = {}) => runStep(box, hub.dir, { ...inputs, ...more }, event),
  };
}

test.each(["github", "gitea"])("the input token reaches a fleet's forge of the type %s", async (type) => {
  const { forge, run } = await setUpFleet(type);

  expect((await run(undefined, { args: "sync --pr" })).code).toBe(0);
  expect(forge.pulls("acme/api")).toHaveLength(1);
});

test("a preview checks the pull request's own fleet file, and shows a member's new groups and variables", async () => {
  const { fleet, hub, base, run } = await setUpFleet();
  const propose = (settings, files = {}) => (
    hub.commit({ "fleet.yaml": stringify({ ...fleet, ...settings }), ...files }),
    run(base)
  );

  expect(await propose({ repos: [{ name: "acme/api", groups: ["al"] }] })).toMatchObject({
    code: 1,
    summary: expect.stringContaining('"al"'),
  });
  expect(await propose({ pull_request: { protected: ["a"] } })).toMatchObject({
    code: 1,
    summary: expect.stringContaining("protected"),
  });
  const repos = [
    { name: "acme/api", groups: ["first"], vars: { team: "red" } },
    { name: "acme/new", groups: ["last"] },
  ];
  const waves = { groups: { first: null, last: null }, rollout: ["first", "last"], repos };
  expect(await propose(waves, { "template/b.tmpl": "{= team =}\n" })).toMatchObject({
    code: 0,
    summary: expect.stringContaining("+red"),
  });
});

test("the guard fails a step that lets drift pass, before the merge and after it", async () => {
  const { hub, base, run } = await setUpFleet();
  hub.commit({ "template/.env": "A=1\n" });

  for (const event of [base, undefined])
    expect(await run(event, { fail_on: "error" })).toMatchObject({
      code: 2,
      summary: expect.stringContaining("blocked"),
    });
  expect((await run(undefined, { args: "guard", fail_on: "error" })).code).toBe(2);
});

test("on a pull request, report leaves the tracking issue alone", async () => {
  const { forge, base, run } = await setUpFleet();
  const { outputs } = await run(base);
  const args = `report '${outputs.result}' --issue acme/api`;

  await run(base, { args });
  expect(forge.issues("acme/api")).toEqual([]);
  await run(undefined, { args });
  expect(forge.issues("acme/api")).toHaveLength(1);
});

test("a pull request is previewed, delivers nothing, and cannot send the token elsewhere", async () => {
  const { box, forge, fleet, hub, base, run } = await setUpFleet();
  const other = await startForge(new Sandbox(), "github");
  const changed = {
    ...fleet,
    forge: other.settings,
    groups: { all: { forge: other.settings } },
    repos: [`${other.url}/acme/api.git`],
  };
  hub.commit({ "fleet.yaml": stringify(changed), "template/a": "3\n" });

  const { code, summary } = await run(base);
  expect(summary).toMatch(/acme\/api.*Nothing was delivered.*-1\n +\+3/s);
  expect(summary).toContain('"forge", "repos"');
  expect((await run(base, { args: "each --pr --title A -- touch b" })).outputs.status).toBe("drift");
  expect([code, forge.writes(), other.requests]).toEqual([0, [], []]);

  box.write({ "outside/secret": "hidden" });
  hub.commit({ "fleet.yaml": stringify({ ...fleet, templates: ["../outside"] }) });
  expect(await run(base)).toMatchObject({
    code: 1,
    summary: expect.stringContaining("outside the repository"),
  });
  hub.commit({ "fleet.yaml": stringify(fleet) });
  expect(await run("1".repeat(40))).toMatchObject({
    code: 1,
    summary: expect.stringContaining("fetch-depth"),
  });
});
