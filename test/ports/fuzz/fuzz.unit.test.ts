import fc from "fast-check";
import { expect, test } from "vitest";
import { appendCases, type CaseRecord } from "../../../scripts/ports/fuzz/case-file.ts";
import type { Answer, Case } from "../../../scripts/ports/cases/case.ts";
import { readSuiteFile } from "../../../scripts/ports/suites/read-suite.ts";
import { parseExact, writeExact } from "../../../scripts/ports/values/exact-json.ts";
import { findShapes, omitKnownShapes } from "../../../scripts/ports/fuzz/search/shapes.ts";
import {
  buildCorpus,
  isWellFormed,
  replaceAt,
  splitInput,
} from "../../../scripts/ports/fuzz/search/inputs.ts";
import { listEdits } from "../../../scripts/ports/fuzz/search/shrink.ts";
import { explore } from "../../../scripts/ports/fuzz/search/explore.ts";
import { deriveInput } from "../../../scripts/ports/fuzz/search/mutate.ts";
import { PortDriver } from "../../../scripts/ports/fuzz/search/target.ts";
import { loadSchema } from "../../../scripts/ports/fuzz/load-schema.ts";
import { Random } from "../../../scripts/ports/fuzz/search/random.ts";

const watcher = { onProgress() {}, shouldStop: () => false };
const toExact = (value: unknown) => parseExact(JSON.stringify(value))!;

/** The port is a function, and an exception is its crash. */
function createDriver(name: string, port: (input, text: string) => unknown) {
  const answer = ({ input }: Case): Answer => {
    const text = writeExact(input["value"]);
    try {
      return { output: { value: toExact(port(JSON.parse(text), text)) } };
    } catch {
      return { runnerError: "crashed" };
    }
  };
  const runCases = async (_site, cases: Case[]) => ({
    answers: new Map(cases.map((one) => [one, answer(one)])),
  });
  return new PortDriver(name, { path: "." }, { runCases } as never, { row: "row", timeoutMs: 1 });
}

async function findInputs(
  inputs: unknown[],
  ports: ((input, text: string) => unknown)[],
  seed: number,
  options = {},
) {
  const drivers = ports.map((port, index) => createDriver(`port${index}`, port));
  const target = { assertions: [0], corpus: buildCorpus(inputs.map(toExact), []), drivers, options };
  const [exploration] = await explore([target], { seed, runs: 2000, timeMs: Infinity, onProgress() {} });
  const { shapes } = await findShapes(exploration!, watcher);
  return shapes.map(({ shrinker }) => writeExact(shrinker.input.value)).toSorted();
}

const TEXTS = ["hello world", "One, two; three", "x = 12"];
const same = (input) => input;

test.each([1, 2])("each bug gives one minimal input, with the seed %i", async (seed) => {
  const find = (...ports) => findInputs(TEXTS, [same, ...ports], seed);
  const twoBugs = (text) => text.replaceAll("ß", "ss").replace(/[\u{10000}-\u{10FFFF}]/gu, "?");

  expect(await find(same)).toEqual([]);
  expect(await find(twoBugs)).toEqual(['"ß"', '"😀"']);
  expect(await find((text) => text.replace(/\P{ASCII}/gu, "?"))).toEqual(['"é"']);
  expect(await find((text) => text.slice(0, 20))).toEqual([`"${"a".repeat(21)}"`]);
  expect(await find((text) => text.slice(0, 12).replace("%", ""))).toEqual(['"%"', `"${"a".repeat(13)}"`]);
  expect(await find((text) => text.trim())).toEqual(['" "']);
  expect(await find((text) => text.toLowerCase())).toEqual(['"A"']);
  expect(
    await find(
      (text) => text.replace("%", ""),
      (text) => text.replace("\t", ""),
    ),
  ).toEqual(['"%"', '"\\t"']);
  expect(await find((text) => (text.includes("%") ? text.fail() : text))).toEqual(['"%"']);
});

test("numbers are exact, and shrink to the bound of the bug", async () => {
  const isRounded = (number, text) => /^\d+$/.test(text) && BigInt(number) !== BigInt(text);

  expect(await findInputs([5], [() => false, isRounded], 1)).toEqual(["9007199254740993"]);
  expect(await findInputs([[5, 6]], [() => false, (list) => list.some((n) => n > 1000)], 1)).toEqual([
    "[1001]",
  ]);
});

test("a saved case covers another input of its shape, whichever port answers first", async () => {
  const drivers = [createDriver("slow", same), createDriver("fast", (text) => text.replace(/[%ßſ]/, ""))];
  const run = drivers[0].runUntilFailure.bind(drivers[0]);
  drivers[0].runUntilFailure = (inputs) => new Promise(setImmediate).then(() => run(inputs));
  const target = { assertions: [0], corpus: buildCorpus(TEXTS, []), drivers, options: {} };
  const [exploration] = await explore([target], { seed: 1, runs: 2000, timeMs: Infinity, onProgress() {} });
  const { shapes } = await findShapes(exploration!, watcher);
  const listNew = async (saved: string) =>
    (await omitKnownShapes(shapes, [saved], target, watcher)).map(({ shrinker }) => shrinker.input.value);

  expect(shapes).toHaveLength(2);
  expect([await listNew("ß"), await listNew("ſ")]).toEqual([["%"], ["%"]]);
  expect(await listNew("Die Straße, 12")).toEqual(["%"]);
});

const deriveMany = (corpus) =>
  Array.from({ length: 500 }, (_, seed) => deriveInput(corpus, new Random(seed)))
    .flatMap((input) => [
      input.value,
      ...listEdits(input, false).map(({ path, value }) => replaceAt(input.value, path, value)),
    ])
    .map((value) => writeExact(value));

test("whole numbers and required keys stay, even below a renamed key", () => {
  const corpus = buildCorpus(
    ["x", "y", "z"].map((key, size) => toExact({ [key]: { size } })),
    [],
  );
  const entries = deriveMany(corpus).flatMap((text) => Object.entries<{ size: number }>(JSON.parse(text)));

  expect(entries.some(([key]) => key.length > 1)).toBe(true);
  expect(entries.filter(([, { size }]) => !Number.isInteger(size))).toEqual([]);
});

test("a schema replaces the shape of the cases", async () => {
  const validate = await loadSchema({ type: "number", minimum: 0, maximum: 3 }, ".", "row");
  const [corpus, random] = [buildCorpus([toExact(1)], [], validate), new Random(1)];
  const numbers = Array.from({ length: 300 }, () =>
    JSON.parse(writeExact(deriveInput(corpus, random).value)),
  );

  expect(numbers).toContain(1.5);
  expect(numbers.filter((number) => typeof number !== "number" || number < 0 || number > 3)).toEqual([]);
});

test("a schema cannot refer to another file", async () => {
  await expect(loadSchema({ $ref: "other.json" }, ".", "row")).rejects.toThrow("failed to resolve $ref");
});

test("a misread character is one finding, wherever it shows in the answer", async () => {
  const split = (text) => ({ head: text.slice(0, 1), tail: text.slice(1) });

  expect(await findInputs(TEXTS, [split, (text) => split(text.replaceAll("\t", " "))], 1)).toEqual(['"\\t"']);
});

test.each([
  ["", (text) => text || "none"],
  ["\t", (text) => text.replace("\t", " ")],
])("a bug about %j does not hide one about a letter", async (input, bug) => {
  const port = (text) => bug(text).replace("ß", "s");

  expect(await findInputs(TEXTS, [same, port], 1)).toEqual([JSON.stringify(input), '"ß"']);
});

test("a bug is one finding, whatever the cases call their variables", async () => {
  const inputs = ["host", "path", "query"].map((name) => ({ text: `{${name}}`, values: { [name]: "x" } }));
  const expand = ({ text, values }) => text.replace(/\{(\w+)\}/, (_, name) => values[name] ?? "");
  const escape = (input) =>
    expand({ ...input, values: JSON.parse(JSON.stringify(input.values).replaceAll("%", "")) });

  expect(await findInputs(inputs, [expand, escape], 1)).toEqual(['{"text":"{a}","values":{"a":"%"}}']);
});

test("a rounded number is one finding, under whichever key of a document", async () => {
  const inputs = [{ doc: { foo: 1 } }, { doc: { bar: 2 } }, { doc: { baz: [3] } }];
  const markHuge = ({ doc }) =>
    JSON.parse(JSON.stringify(doc, (_, value) => (Math.abs(value) >= 2 ** 53 ? 0 : value)));

  expect(
    await findInputs(inputs, [({ doc }) => doc, markHuge], 1, { outputIsDictionary: true }),
  ).toHaveLength(1);
});

test("a difference that the assertion ignores is no finding", async () => {
  const ports = [1, 2].map((at) => (text) => ({ text, at }));

  expect(await findInputs(TEXTS, ports, 1, { ignore: ["/at"] })).toEqual([]);
});

test("the inputs that a crashing port gets do not depend on the batches", async () => {
  const [corpus, random] = [buildCorpus(TEXTS, []), new Random(1)];
  const inputs = Array.from({ length: 600 }, () => deriveInput(corpus, random));
  const listAnswered = async (size: number) => {
    const driver = createDriver("a", (text) => (/\P{ASCII}/u.test(text) ? text.fail() : text));
    const answered = [];
    for (let at = 0; at < inputs.length; at += size)
      answered.push(...(await driver.runAll(inputs.slice(at, at + size))).keys());
    return answered.map((input) => inputs.indexOf(input));
  };
  const whole = await listAnswered(600);

  expect(whole.length).toBeLessThan(600);
  expect(await listAnswered(7)).toEqual(whole);
});

test("changing and shrinking leave kept values alone, and strings well formed", () => {
  const keep = [["op"], ["steps", "*", "name"]];
  const input = fc.record({
    op: fc.constantFrom("a", "b"),
    data: fc.jsonValue({ stringUnit: "grapheme", maxDepth: 2 }),
    steps: fc.array(fc.record({ name: fc.string(), size: fc.integer() }, { requiredKeys: [] }), {
      maxLength: 3,
    }),
  });
  const getKept = (value) => writeExact(splitInput(value, keep).kept);
  fc.assert(
    fc.property(fc.array(input, { minLength: 1 }), fc.nat(), (inputs, seed) => {
      const corpus = buildCorpus(inputs.map(toExact), keep);
      const derived = deriveInput(corpus, new Random(seed));
      const shrunk = listEdits(derived, false).map(({ path, value }) =>
        replaceAt(derived.value, path, value),
      );

      expect(corpus.map(({ value }) => getKept(value))).toContain(getKept(derived.value));
      expect(shrunk.filter((value) => getKept(value) !== getKept(derived.value))).toEqual([]);
      expect([derived.value, ...shrunk].every(isWellFormed)).toBe(true);
    }),
  );
});

test.each([
  ["a.json", "", 0],
  ["a.json", "[]", 0],
  ["a.json", '[{"input":1.0}]', 1],
  ["a.json", '[\r\n\t{"input": 1} // One, only.\r\n]\r\n// End.', 1],
  ["a.json", '[{"input": 1}, /* ] */ ]', 1],
  ["a.jsonl", '{"input":1}', 1],
  ["a.yaml", "# Top.\n  - input: 1 # One.\n...\n", 1],
  ["a.yaml", "- input: |\n    text\n", 1],
  ["a.yaml", "[] # None.\n", 0],
  ["a.yaml", "[{input: 1} # One.\n]\n", 1],
])("a case is added to %s with the text %j", async (file, before, count) => {
  const record = parseExact('{"input":[9007199254740993,1E+2,"\\u0085\\u2028\\ufeff\\u0000\\udbff\\udfff"]}');
  const after = appendCases(before, file, [record, record] as CaseRecord[]);
  const cases = (await readSuiteFile(Buffer.from(after), file, () => {})) as CaseRecord[];

  expect(writeExact(cases.slice(count))).toBe(writeExact([record, record]));
  expect(after).toMatch(new RegExp([...before].map((char) => char.replace(/[^\w\s]/, "\\$&")).join("[^]*?")));
});
