import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { verdictOf } from "../support/project.ts";
import { echoCases, lineRunner, PortsFixture, processRunner, summarizeCases } from "./fixture.ts";

const baseline = "parity/{port}.yaml";
const listFailures = (report, port = "js") => report.cases[port].failures.map(({ id }) => id);

test("allowed keys neither fail a case, nor show in its diff, nor change its baseline", async () => {
  const cases = (extra) => [
    { id: "extra", input: { list: [{ a: 1, extra }] }, expected: { list: [{ a: 1 }], gone: null } },
    { id: "not null", input: { a: 1 }, expected: { a: null } },
    { id: "longer", input: [1, 2], expected: [1] },
    { id: "wrong", input: { a: 2, extra }, expected: { a: 1, gone: null } },
  ];
  const assertion = { subset: true, null_is_absent: true, baseline };
  const fixture = new PortsFixture({ js: lineRunner() }, { "cases.json": cases(1) }, assertion);
  const [report] = await fixture.run();
  expect(listFailures(report)).toEqual(["not null", "longer", "wrong"]);
  expect(report.cases.js.failures[2].diff).not.toMatch(/extra|gone/);
  await fixture.run(["--update-baseline"]);
  fixture.sandbox.write({ "cases.json": cases(2) });
  expect((await fixture.run())[0].cases.js).toMatchObject({ passed: 1, known: 3, failed: 0 });
});

test("subset applies against a reference, and not in a vote", async () => {
  const runners = { few: lineRunner("{}"), js: lineRunner("{ a: 1 }") };
  const assertions = [{ subset: true }, { subset: true, reference: "few" }];
  const fixture = new PortsFixture(runners, { "cases.json": [{ id: "x", input: 1 }] }, ...assertions);
  const [vote, led] = await fixture.run();
  expect(vote.cases.few.failures[0].diff).toContain('"a"');
  expect([listFailures(vote), listFailures(led)]).toEqual([["x"], []]);
});

test("error_text compares the message that a case gives, under both protocols", async () => {
  const cases = ["no", "other", true].map((error) => ({ id: `${error}`, input: "bad", error }));
  const runners = { js: lineRunner(), sh: processRunner() };
  const fixture = new PortsFixture(runners, { "cases.json": cases }, { error_text: true, baseline });
  const [report] = await fixture.run();
  const summary = [2, "other: it rejects the input with another message: no"];
  expect(summarizeCases(report)).toEqual({ js: summary, sh: summary });
  expect(report.cases.js.failures[0].expected).toEqual({ error: "other" });
  await fixture.run(["--update-baseline"]);
  expect(readFileSync(fixture.sandbox.path("parity/js.yaml"), "utf8")).toMatch(/rejects\s+output: sha256:/);
});

test("one field can hold an answer, a list of answers, or the value that asks for a rejection", async () => {
  const suite = [
    ["a", "a"],
    ["b", ["a", "b"]],
    ["c", ["a", "b"]],
    ["bad", false],
    ["d", false],
  ];
  const select = { id: "/0", input: "/0", any_of: "/1", error_value: false };
  const [report] = await new PortsFixture({ js: lineRunner() }, { "cases.json": suite }, { select }).run();
  expect(report.cases.js).toMatchObject({
    passed: 3,
    failures: [
      { id: "c", expected: { any_of: ["a", "b"] } },
      { id: "d", expected: { error: true } },
    ],
  });
});

test("a long input is cut, and keeps its shape", async () => {
  const input = { list: Array.from({ length: 900 }, (_, index) => ({ name: `n${index}` })), last: 1 };
  const [report] = await new PortsFixture(
    { js: lineRunner("1") },
    { "cases.json": [{ input, expected: 2 }] },
  ).run();
  const shown = report.cases.js.failures[0].input;
  expect([shown.list[0], shown.list.at(-1), shown.last]).toEqual([{ name: "n0" }, "…", undefined]);
});

const partial = lineRunner(
  "input",
  `console.log(input === "big" ? JSON.stringify({ id, unsupported: "too big" }) : line)`,
);

test("an unsupported case has no vote, and is drift until the baseline lists it", async () => {
  const runners = { a: lineRunner(), b: lineRunner(), js: partial, py: partial };
  const cases = [...echoCases("small"), { id: "big", input: "big" }];
  const fixture = new PortsFixture(runners, { "cases.json": cases }, { baseline });
  const [before] = await fixture.run();
  await fixture.run(["--update-baseline"]);
  const [after] = await fixture.run();
  expect([verdictOf(before)[0], verdictOf(after)[0]]).toEqual(["drift", "ok"]);
  for (const { matrix } of [before, after])
    expect(matrix.groups[0].cases[1]).toMatchObject({
      status: { a: "agreed", b: "agreed", js: "unsupported", py: "unsupported" },
      answers: { js: { reason: "too big" } },
    });
});

test("no baseline lets a port pass that supports no case", async () => {
  const fixture = new PortsFixture({ js: partial }, { "cases.json": echoCases("big") }, { baseline });
  await fixture.run(["--update-baseline"]);
  expect(verdictOf((await fixture.run())[0])).toEqual(["error", expect.stringContaining("supports none")]);
});
