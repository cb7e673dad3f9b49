import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { rows } from "../support/project.ts";
import { Sandbox } from "../support/sandbox.ts";

/** The runner answers with the input, unless `answers` has something else for it. */
const runner = (answers = {}) => `
import { createInterface } from "node:readline";
for await (const line of createInterface({ input: process.stdin })) {
  const { id, input } = JSON.parse(line);
  console.log(JSON.stringify({ id, output: ${JSON.stringify(answers)}[input] ?? input }));
}`;
const site = (path, more) => ({ path, runner: { command: [process.execPath, "run.mjs"] }, ...more });
const implemented = (...ports) => Object.fromEntries(ports.map((port) => [port, { status: "implemented" }]));
const echo = (...ids) => ids.map((id) => ({ id, input: id, expected: id }));

/** Writes a port's project, whose copy of the suite is in a folder of its own, and saves its result as PORT.json. */
async function runPort(sandbox, port, cases, { answers, assertion, flags = [], version, more = [] } = {}) {
  const root = `${port}-tests`;
  const suite = { kind: "cases", files: `${root}/*.json`, suite: { name: "sdk", root }, ...assertion };
  sandbox.write({
    [`${port}/xport.json`]: {
      sites: { [port]: site(".", { version }) },
      rows: [rows.lang({ id: "core", ports: implemented(port), assertions: [suite] }), ...more],
    },
    [`${port}/run.mjs`]: runner(answers),
    [`${port}/${root}/cases.json`]: JSON.stringify(cases),
  });
  return sandbox.xport(["-C", port, "check", "--run", "--json", "--output", `../${port}.json`, ...flags]);
}

async function report(sandbox, ...args) {
  const { stdout, code } = await sandbox.xport(["report", "--json", ...args]);
  const result = JSON.parse(stdout);
  const [matrix] = result.matrices ?? [];
  const cases = matrix?.groups.flatMap((group) => group.cases) ?? [];
  return { ...result, code, matrix, cases, status: Object.fromEntries(cases.map((c) => [c.id, c.status])) };
}

test("a port with a stale copy lacks cases, and the reference says which version is current", async () => {
  const sandbox = new Sandbox();
  await runPort(sandbox, "js", echo("a", "b", "c"), { version: [process.execPath, "-p", "'1.' + 2"] });
  await runPort(sandbox, "go", [...echo("a", "gone"), { id: "b", input: "x", expected: "x" }], {
    version: "9",
  });

  const union = await report(sandbox, "js.json", "go.json");
  expect([union.code, union.matrix.versions]).toEqual([2, { go: "9", js: "1.2" }]);
  expect(union.matrix.drift).toEqual([
    "js lacks 1 case: gone.",
    "go lacks 1 case: c.",
    expect.stringMatching(/^the copies of go and js differ in 1 case: b\. .*--reference/),
  ]);

  const current = await report(sandbox, "js.json", "go.json", "--reference", "js", "--badges", "badges");
  expect(current.status).toEqual({
    a: { go: "matched", js: "matched" },
    b: { go: "not_run", js: "matched" },
    c: { go: "not_run", js: "matched" },
  });
  expect(current.cases[0].key).toBe("cases.json > a");
  expect(current.matrix.warnings).toEqual([
    "go ran another version of 1 case, which does not count: b.",
    "the matrix leaves out 1 case of go that the reference lacks: gone.",
  ]);
  expect(readFileSync(sandbox.path("badges/sdk/go.svg"), "utf8")).toContain("<title>go 9: 33.3%</title>");

  await sandbox.xport([
    "report",
    "js.json",
    "go.json",
    "--reference",
    "js",
    "--json",
    "--output",
    "all.json",
  ]);
  expect((await report(sandbox, "all.json")).matrices).toEqual(current.matrices);
  for (const format of ["human", "markdown", "html", "github", "sarif", "junit"])
    expect((await sandbox.xport(["report", "all.json", "--format", format])).stdout).toContain(
      "go lacks 2 cases",
    );
  expect((await report(sandbox, "all.json", "--reference", "jz")).errors[0].message).toMatch(
    /jz ran no suite.*js/,
  );
});

test("a failure that a port no longer runs is not resolved, and one that it passes is", async () => {
  const sandbox = new Sandbox();
  const args = ["js.json", "go.json", "--reference", "js"];
  await runPort(sandbox, "js", echo("a", "b", "c"));
  await runPort(sandbox, "go", echo("a", "b", "c"), { answers: { a: "?", b: "?", c: "?" } });
  await sandbox.xport(["report", ...args, "--json", "--output", "before.json"]);
  await runPort(sandbox, "go", [...echo("a"), { id: "b", input: "x", expected: "x" }]);
  const { since } = await report(sandbox, ...args, "--since", "before.json");
  expect(since.resolved.map(({ name }) => name)).toEqual(["suite:sdk [go] cases.json > a"]);
  expect(since.new.map(({ name }) => name)).toEqual(
    expect.arrayContaining(["suite:sdk [go] cases.json > c"]),
  );

  await runPort(sandbox, "go", [{ id: "a", input: "a", expected: "?" }], { answers: { a: "?" } });
  const edited = await report(sandbox, "js.json", "go.json", "--since", "before.json");
  expect(edited.since.resolved).toEqual([]);
});

test("ports are compared across results where no answer is expected", async () => {
  const sandbox = new Sandbox();
  const secret = (letter) => `ghp_${"wWPw5k4aXcaT4fNP0UcnZwJUVFk6LO0pINU"}${letter}`;
  const open = ["same", "odd", "excused", "secret"].map((id) => ({ id, input: id }));
  const assertion = { epsilon: 0.01 };
  await runPort(sandbox, "js", open, { assertion, answers: { same: 1, secret: secret("x") } });
  await runPort(sandbox, "py", open, { assertion, answers: { same: 1.001, secret: secret("x") } });
  await runPort(sandbox, "go", open, {
    assertion: { ...assertion, known_failures: { go: { excused: "later" } } },
    answers: { same: 1, odd: "?", excused: "?", secret: secret("y") },
  });
  expect(readFileSync(sandbox.path("go.json"), "utf8")).not.toContain("ghp_");
  const { status, code, matrix, checks, cases } = await report(sandbox, "js.json", "py.json", "go.json");
  expect(Object.values(status).map(({ go }) => go)).toEqual(["agreed", "failed", "known", "failed"]);
  expect([code, status.odd.js, checks[0].reports[0].warnings]).toEqual([2, "agreed", []]);
  expect(cases.filter(({ next }) => next)).toEqual([]);
  expect(matrix.drift).toEqual(["go disagrees with other ports on 2 cases: odd, secret."]);
  expect((await report(sandbox, "js.json")).matrix.warnings).toEqual([
    expect.stringMatching(/^no other port's answer .* 4 cases/),
    expect.stringMatching(/^only js ran this suite/),
  ]);
});

test("filtered runs and opted-out ports lack nothing, but a port whose runner is broken does", async () => {
  const sandbox = new Sandbox();
  const extra = (port, status) =>
    rows.lang({
      id: "extra",
      ports: { [port]: status },
      assertions: [{ kind: "cases", files: "extra.json", suite: { name: "sdk" } }],
    });
  for (const port of ["js", "go", "py"]) sandbox.write({ [`${port}/extra.json`]: JSON.stringify(echo("x")) });
  const all = echo("a", "b");
  await runPort(sandbox, "js", all, { more: [extra("js", { status: "implemented" })] });
  await runPort(sandbox, "go", all, { more: [extra("go", { status: "opt-out", reason: "No." })] });
  await runPort(sandbox, "py", all, {
    more: [extra("py", { status: "implemented" })],
    flags: ["--id", "core"],
  });
  await runPort(sandbox, "rb", all, { flags: ["--case", "a"] });
  const exempt = await report(sandbox, "js.json", "go.json", "py.json", "rb.json", "--badges", ".");
  expect(readFileSync(sandbox.path("sdk/rb.svg"), "utf8")).toContain("<title>rb: partial run</title>");
  expect([exempt.code, exempt.status.x]).toEqual([0, { js: "matched" }]);
  expect(exempt.matrix.warnings).toEqual(["a filter left out cases of py, rb."]);

  await runPort(sandbox, "rb", all, { assertion: { files: "missing.json" } });
  expect((await report(sandbox, "js.json", "rb.json")).matrix.drift).toEqual(["rb lacks 3 cases: a, b, x."]);
  sandbox.write({ "copy.json": readFileSync(sandbox.path("js.json"), "utf8") });
  expect((await report(sandbox, "js.json", "copy.json")).errors[0].message).toMatch(
    /more than one result has the port js/,
  );
});

test("tests from JUnit XML, and cases whose name was used again, join the cases of their name", async () => {
  const sandbox = new Sandbox();
  await runPort(sandbox, "js", [...echo("a é", "twice"), { id: "twice", input: "2", expected: "2" }]);
  await runPort(sandbox, "py", echo("a é", "twice"));
  const tests = ["a_\\xe9", "twice", "twice#01", "stray"].map(
    (name) => `<testcase name="TestCases/${name}"/>`,
  );
  sandbox.write({ "go/r.xml": `<testsuite>${tests.join("")}</testsuite>` });
  const results = { kind: "results", files: "r.xml", case_name: "/(.*)", suite: { name: "sdk" } };
  await runPort(sandbox, "go", [], { assertion: results });
  const { matrix, cases } = await report(sandbox, "js.json", "py.json", "go.json");
  expect(cases.map(({ status }) => [status.js, status.py, status.go].join())).toEqual([
    "matched,matched,matched",
    "matched,matched,matched",
    "matched,not_run,matched",
    "not_run,not_run,matched",
  ]);
  expect(matrix.warnings).toEqual([expect.stringMatching(/^go has 1 case that no other port has: stray/)]);
});

test("the jobs of one row are joined if each ran other ports", async () => {
  const sandbox = new Sandbox();
  const assertions = [{ kind: "cases", files: "cases.json" }];
  sandbox.write({
    "xport.json": {
      sites: { a: site("a"), b: site("b"), c: site("a") },
      rows: [rows.lang({ id: "core", ports: implemented("a", "b", "c"), assertions })],
    },
    "a/run.mjs": runner(),
    "b/run.mjs": runner({ open: "?" }),
    "cases.json": JSON.stringify([...echo("one"), { id: "open", input: "open" }]),
  });
  for (const port of "abc")
    await sandbox.xport(["check", "--run", "--port", port, "--json", "--output", `${port}.json`]);
  const all = await report(sandbox, "a.json", "b.json", "c.json");
  expect([all.code, all.matrix.suite, all.status.open]).toEqual([
    2,
    "root:core",
    { a: "agreed", b: "failed", c: "agreed" },
  ]);
  const some = await report(sandbox, "a.json", "c.json");
  expect([some.code, some.errors[0].message]).toEqual([
    1,
    "no result of root:core has b. Give the result of every job.",
  ]);
  expect((await report(sandbox, "a.json", "a.json")).code).toBe(1);
});

test("a baseline from before suite still excuses its cases, and an update renames them", async () => {
  const sandbox = new Sandbox();
  const baseline = (folder) =>
    `version: 1\nrows:\n  core:\n    # Soon.\n    ${folder}cases.json > a:\n      fails: wrong-output\n      reason: Hard.\n`;
  sandbox.write({ "go/known.yaml": baseline("go-tests/") });
  const options = { answers: { a: "?" }, assertion: { baseline: "known.yaml" } };
  expect((await runPort(sandbox, "go", echo("a"), options)).code).toBe(0);
  await runPort(sandbox, "go", echo("a"), { ...options, flags: ["--update-baseline"] });
  expect(readFileSync(sandbox.path("go/known.yaml"), "utf8")).toBe(baseline(""));
});

test("a result names the suite's tag, and says if the copy was edited since", async () => {
  const sandbox = new Sandbox();
  sandbox.repo("go/go-tests", { "cases.json": JSON.stringify(echo("a")) }).git("tag", "v3");
  const readRevision = async (cases) => {
    await runPort(sandbox, "go", cases);
    return (await report(sandbox, "go.json")).matrix.revisions.go;
  };
  expect([await readRevision(echo("a")), await readRevision(echo("b"))]).toEqual(["v3", "v3-dirty"]);
});
