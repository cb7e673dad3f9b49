import fc from "fast-check";
import { expect, test } from "vitest";
import { parseJson } from "../../scripts/document/json/parse.ts";
import { readPlainJson } from "../../scripts/document/json/strict-parse.ts";

const word = fc.constantFrom("a", "b", "c", "7", "10", "__proto__", "", '"', "\\", '":{[', "]}");

/** Text rather than a value, so that a key can stand twice, and numbers after letters. */
const { text } = fc.letrec((part) => ({
  text: fc.oneof({ maxDepth: 4 }, part("leaf"), part("list"), part("map")),
  leaf: fc.oneof(word, fc.integer(), fc.constant(null)).map((value) => JSON.stringify(value)),
  list: fc.array(part("text"), { maxLength: 3 }).map((items) => `[ ${items.join(",\n")}]`),
  map: fc
    .array(fc.tuple(word, part("text")), { maxLength: 3 })
    .map((pairs) => `{${pairs.map(([key, value]) => `${JSON.stringify(key)} :${value}`).join()}}`),
}));

function pathsIn(value, path = []) {
  const inner = Object.entries(typeof value === "object" ? (value ?? {}) : {});
  return [
    path,
    [...path, "absent"],
    ...inner.flatMap(([key, part]) => pathsIn(part, [...path, Array.isArray(value) ? Number(key) : key])),
  ];
}

function reading(source: string) {
  const { value, errors: faults, findOffset: offsetOf } = parseJson(source);
  const offsets = pathsIn(value).map((path) => [offsetOf(path, "key"), offsetOf(path, "value")]);
  return { value: JSON.stringify(value), faults, offsets };
}

test("strict JSON has the values, faults and positions that it would have with a comment after it", () => {
  const ways = { quick: 0, full: 0 };
  const property = fc.property(text, (source) => {
    expect(reading(source)).toEqual(reading(`${source} // not strict`));
    ways[readPlainJson(source) ? "quick" : "full"]++;
  });
  fc.assert(property, { seed: 5, numRuns: Number(process.env.PROPERTY_RUNS ?? 1000) });
  expect(Math.min(ways.quick, ways.full)).toBeGreaterThan(100);
});
