import { expect, test } from "vitest";
import { parseJunit } from "../../scripts/ports/check/junit.ts";
import { rows, verdictOf } from "../support/project.ts";
import { Sandbox } from "../support/sandbox.ts";

const testcase = (name, body = "") => `<testcase classname="c" name="${name}">${body}</testcase>`;
const suite = (...tests) =>
  `<?xml version="1.0"?><testsuites><testsuite>${tests.join("")}</testsuite></testsuites>`;
const FAILURE = '<failure message="Failed">got 1&#xA;want 2</failure>';

function createProject(reports, ...assertions) {
  const sandbox = new Sandbox();
  const each = (value) => Object.fromEntries(Object.keys(reports).map((name) => [name, value]));
  const list = assertions.map((more, index) =>
    rows.lang({
      id: `row-${index}`,
      ports: each({ status: "implemented" }),
      assertions: [{ kind: "results", files: "reports/{port}/*.xml", ...more }],
    }),
  );
  sandbox.write({ "xport.json": { sites: each({ path: "." }), rows: list } });
  for (const [port, text] of Object.entries(reports))
    if (text !== undefined) sandbox.write({ [`reports/${port}/r.xml`]: text });
  return sandbox;
}

const check = async (sandbox, ...flags) => (await sandbox.json(["check", ...flags])).reports;

test("the tests of three tools make one matrix, in which no rerun or skip passes", async () => {
  const sandbox = createProject(
    {
      py: suite(
        testcase("test_case[a &lt; b]"),
        testcase("test_case[two]", "<skipped/>"),
        testcase("test_load", "<error/>"),
      ),
      go: suite(
        testcase("TestCases/a &lt; b"),
        testcase("TestCases/two"),
        testcase("TestCases/two", FAILURE),
        testcase("TestCases/two"),
        testcase("TestCases", FAILURE),
      ),
      java: `<testsuite>${testcase("two", "<flakyFailure/>")}${testcase("007")}</testsuite>`,
    },
    { case_name: { py: "\\[(.*)\\]", go: "/(.*)" } },
  );
  const [report] = await check(sandbox);
  expect(report.matrix.groups[0].cases.map(({ key, status }) => [key, status])).toEqual([
    ["a < b", { py: "matched", go: "matched" }],
    ["two", { py: "failed", go: "failed", java: "failed" }],
    ["007", { java: "matched" }],
  ]);
  expect(report.cases.go.failures[0].reason).toBe("its test failed: Failed\ngot 1\nwant 2");
  expect(report.messages).toContain('port go: "case_name" leaves out 1 test: TestCases.');
  expect(report.warnings).toEqual([
    expect.stringMatching(/^port py: cases may be missing.*test_load/),
    expect.stringMatching(/^port java has 1 case that no other port has: 007/),
    "port java lacks 1 case that other ports have: a < b.",
  ]);
});

test("results that cannot be read are errors", async () => {
  const whole = suite(testcase("a"));
  const sandbox = createProject(
    { gone: undefined, empty: "", cut: whole.slice(0, -14), other: "<html/>", none: suite() },
    {},
  );
  expect(verdictOf((await check(sandbox))[0])).toEqual([
    "error",
    ...[/gone: no file matches/, /is empty/, /is cut short/, /is not JUnit/, /has no test/].map((text) =>
      expect.stringMatching(text),
    ),
  ]);
});

test("a wrong setting is an error", async () => {
  const settings = [
    [{ casename: "a" }, /Did you mean "case_name"/],
    [{ kind: "result" }, /Did you mean "results"/],
    [{ case_name: "(" }, /"case_name" cannot be read/],
    [{ case_name: "z" }, /matches none/],
    [{ case_name: { pyy: "a" } }, /not a port/],
    [{ files: "reports/py/r.xml" }, /would share/],
    [{ ports: ["py", "goo"] }, /Did you mean "go"/],
  ] as const;
  const sandbox = createProject(
    { py: suite(testcase("a")), go: suite(testcase("a")) },
    ...settings.map(([more]) => more),
  );
  expect((await check(sandbox)).map((report) => verdictOf(report).slice(0, 2))).toEqual(
    settings.map(([, text]) => ["error", expect.stringMatching(text)]),
  );
});

test("a baseline accepts a failure without --run, and outlasts a missing report", async () => {
  const sandbox = createProject({ py: suite(testcase("a", FAILURE)) }, { baseline: "{port}.yaml" });
  await check(sandbox, "--update-baseline");
  expect(verdictOf((await check(sandbox))[0])).toEqual(["ok"]);
  sandbox.write({ "reports/py/r.xml": "" });
  await check(sandbox, "--update-baseline");
  sandbox.write({ "reports/py/r.xml": suite(testcase("a")) });
  expect(verdictOf((await check(sandbox))[0])).toEqual(["drift", expect.stringMatching(/passes now/)]);
});

test("a secret in a failure's message is hidden", async () => {
  const token = `ghp_${"wWPw5k4aXcaT4fNP0UcnZwJUVFk6LO0pINUx"}`;
  const [report] = await check(
    createProject({ py: suite(testcase("a", `<failure message="sent ${token}"/>`)) }, {}),
  );
  expect(report.cases.py.failed).toBe(1);
  expect(JSON.stringify(report)).not.toContain(token);
});

test("a file's own entities cannot grow without limit, and ordinary ones have none", () => {
  const entity = `<!DOCTYPE testsuite [<!ENTITY a "${"x".repeat(9000)}">]>`;
  expect(() =>
    parseJunit(`${entity}<testsuite>${testcase("&a;".repeat(9000))}</testsuite>`, "r.xml"),
  ).toThrow(/cannot be read/);
  expect(parseJunit(suite(testcase("&lt;&#xA;".repeat(150_000))), "r.xml")[0]!.name).toHaveLength(300_000);
});
