import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { CaseRunner } from "../../scripts/ports/runners/case-runner.ts";
import { loadCases } from "../../scripts/ports/suites/load.ts";
import { writeExact } from "../../scripts/ports/values/exact-json.ts";
import { toExactValue } from "../../scripts/ports/values/payload.ts";

/** Lists what each case expects, and then the warnings. */
async function load(files: Record<string, unknown>, assertion: object, others?) {
  const root = mkdtempSync(join(tmpdir(), "xport-cases-"));
  onTestFinished(() => rmSync(root, { recursive: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), Buffer.isBuffer(content) ? content : JSON.stringify(content));
  }
  const warnings: string[] = [];
  const cases = await loadCases(
    { kind: "cases", files: "*", ...assertion },
    root,
    (text) => warnings.push(text),
    new CaseRunner(root, {}),
    others,
  );
  const answers = cases.map(({ rejects, expected }) =>
    rejects ? "rejects" : expected && writeExact(toExactValue(expected)!),
  );
  return [...answers, ...warnings];
}

const matching = (pattern: RegExp) => expect.stringMatching(pattern);
const one = { input: 0, expected: 1 };

test.each<[string, unknown, object, unknown[]]>([
  [
    "an error of any form",
    ["syntax", { code: 1 }, 2, true].map((e) => ({ input: 0, e })),
    { error: "/e" },
    Array(4).fill("rejects"),
  ],
  [
    "a blank error",
    [false, null, "", 0, []].map((e) => ({ ...one, e })),
    { error: "/e" },
    Array(5).fill("1"),
  ],
  [
    "the default keys",
    [one, { input: 0, error: "x" }, { input: 0, expected: null }],
    {},
    ["1", "rejects", "null"],
  ],
  [
    "answers that are turned off",
    [one, { input: 0, error: true }],
    { expected: false },
    [undefined, undefined],
  ],
  ["an error that is the expected output", [{ input: 0, error: "x" }], { expected: "/error" }, ['"x"']],
  ["a default key that is an input", [one], { input: { a: "/input", b: "/expected" } }, [undefined]],
  ["a case with no answer", [{ input: 0, name: "n" }], {}, [undefined]],
  [
    "an answer under another key",
    [{ input: 0, result: 1 }],
    {},
    [undefined, matching(/1 case \(in s.json at \/0\).*"result"/)],
  ],
  [
    "one misspelt answer",
    [
      { ...one, part: 1 },
      { input: 0, part: 1, expcted: 1 },
    ],
    {},
    ["1", undefined, matching(/read "expcted" there/)],
  ],
  [
    "an unread error flag",
    [{ ...one, expected_failure: true }],
    {},
    ["1", matching(/"expected_failure".*select.error/)],
  ],
  [
    "an unread error beside a named answer",
    [{ ...one, error: "x" }],
    { expected: "/expected" },
    ["1", matching(/read "error"/)],
  ],
  [
    "an error beside an answer",
    [{ ...one, error: true }],
    {},
    ["rejects", matching(/expected answer is not compared/)],
  ],
  ["an error beside null", [{ input: 0, expected: null, error: true }], {}, ["rejects"]],
  ["an id that matches nothing", [one], { id: "/x" }, ["1", matching(/select.id, which is "\/x"/)]],
  ["an error that matches nothing", [one], { error: "/x" }, ["1", matching(/select.error, which/)]],
  [
    "a part of the input that matches nothing",
    [one],
    { input: { a: "/input", b: "../b" } },
    ["1", matching(/select.input.b/)],
  ],
  [
    "a group with no list",
    [{ t: [one] }, { u: [one] }],
    { items: "/*/t" },
    ["1", matching(/no list of cases at \/1\/t/)],
  ],
  ["a last star over lists", { t: { a: [one], b: [one, one] } }, { items: "/t/*" }, ["1", "1", "1"]],
  ["a last star over objects of cases", { t: { a: { x: one, y: one } } }, { items: "/t/*" }, ["1", "1"]],
  ["a last star over cases", { t: [one, one] }, { items: "/t/*" }, ["1", "1"]],
  ["two last stars", { t: { a: [one, one] } }, { items: "/t/*/*" }, ["1", "1"]],
  ["a last star over cases that are lists", [[0, 1]], { items: "/*", input: "/0", expected: "/1" }, ["1"]],
])("select reads %s", async (_, suite, select, expected) => {
  expect(await load({ "s.json": suite }, { select })).toEqual(expected);
});

test.each<[object, RegExp]>([
  [{ input: { a: "/input", b: "/b" } }, /select.input.b/],
  [{ error: "/eror" }, /select.error/],
])("%j is an error where the ports could pass by agreeing", async (select, message) => {
  await expect(load({ "s.json": [{ input: 0, fails: true }] }, { select })).rejects.toThrow(message);
});

test("a file with no cases is named, though other files have some", async () => {
  expect(await load({ "a.json": [one], "b.json": [] }, {})).toEqual(["1", matching(/^b.json has no cases/)]);
  expect(await load({ "a.json": { t: [one] }, "b.json": { u: [one] } }, { select: { items: "/t" } })).toEqual(
    ["1", matching(/^b.json has no cases at \/t/)],
  );
});

test.each<[string, string[], object, unknown[]]>([
  ["other answers and a README", ["a.tokens", "README.md"], {}, ["1"]],
  ["a file of no case", ["b.inn"], {}, ["1", matching(/skips 1 file.*b.inn/)]],
  ["an answer with no input", ["b.out"], {}, ["1", matching(/belongs to b.out/)]],
  ["such an answer outside the glob", ["b.out"], { files: "*.in" }, ["1", matching(/belongs to b.out/)]],
  ["an excluded input", ["b.in", "b.out"], { files: ["*", "!b.in"] }, ["1"]],
  [
    "answers that are not named",
    [],
    { pairs: { input: ".in" } },
    [undefined, matching(/a.out.*pairs.expected/)],
  ],
  ["answers beside error", [], { error: true }, ["rejects", matching(/nothing is compared with a.out/)]],
  [
    "an answer with the input's ending",
    ["a.out.in"],
    { pairs: { input: ".in", expected: ".out.in" } },
    ["1"],
  ],
])("pairs handles %s", async (_, more, assertion, expected) => {
  const files = Object.fromEntries(["a.in", "a.out", ...more].map((name) => [name, 1]));
  expect(await load(files, { pairs: { input: ".in", expected: ".out" }, ...assertion })).toEqual(expected);
});

test.each([
  ["s/{a,typo}.json", ["s/typo.json"]],
  ["s/{a,typo}.{json,yaml}", ["s/typo.{json,yaml}"]],
  ["{s/{a,typo},t/a}.json", ["s/typo.json", "t/a.json"]],
  ["s/*.{json,yaml}", []],
  ["s/{*.json,*.yaml}", []],
])("the unused alternatives of %s are %j", async (files, unused) => {
  expect(await load({ "s/a.json": [one] }, { files })).toEqual([
    "1",
    ...unused.map((glob) => expect.stringContaining(`no file matches ${glob}.`)),
  ]);
});

test.each([
  ["a.json", '[{"input": 0, "expected": 1,\n"expected": 2}]'],
  ["a.jsonl", '\n{"input": 0, "expected": 1, "expected": 2}\n'],
])("a duplicate key in %s is a warning, and its last value wins", async (file, text) => {
  expect(await load({ [file]: Buffer.from(text) }, {})).toEqual([
    "2",
    matching(/^a.jsonl?:2 .*"expected" twice/),
  ]);
});

test("a file needs no cases if another assertion finds some in it", async () => {
  const files = { "a.json": { t: [one] }, "b.json": { u: [one] } };
  const loadBeside = (glob, items) =>
    load(files, { select: { items: "/t" } }, [{ kind: "cases", files: glob, select: { items } }]);
  expect(await loadBeside("*", "/u")).toEqual(["1"]);
  expect(await loadBeside("a.json", "/u")).toEqual(["1", matching(/^b.json has no cases/)]);
  expect(await loadBeside("*", "/v")).toEqual(["1", matching(/^b.json has no cases/)]);
});

test.each([
  [{ any_of: [] }, /empty "any_of"/],
  [{ any_of: 1 }, /must be a list/],
  [{ any_of: [1], expected: 2 }, /Keep one/],
])("the answers %j are refused", async (answers, message) => {
  await expect(load({ "a.json": [{ input: 0, ...answers }] }, {})).rejects.toThrow(message);
});
