import fc from "fast-check";
import { expect, test } from "vitest";
import { parse } from "../../scripts/document/json/parse.ts";
import { parseStrictJson } from "../../scripts/document/json/strict-parse.ts";

const word = fc.constantFrom("a", "b", "c", "7", "10", "__proto__", "", '"', "\\", '":{[', "]}");

/** This generates text rather than a value, so that a key can occur twice, and numeric keys can follow others. */
const { text } = fc.letrec((part) => ({
  text: fc.oneof({ maxDepth: 4 }, part("leaf"), part("list"), part("map")),
  leaf: fc.oneof(word, fc.integer(), fc.constant(null)).map((value) => JSON.stringify(value)),
  list: fc.array(part("text"), { maxLength: 3 }).map((items) => `[ ${items.join(",\n")}]`),
  map: fc
    .array(fc.tuple(word, part("text")), { maxLength: 3 })
    .map((pairs) => `{${pairs.map(([key, value]) => `${JSON.stringify(key)} :${value}`).join()}}`),
}));

function listPaths(value, path = []) {
  const inner = Object.entries(typeof value === "object" ? (value ?? {}) : {});
  return [
    path,
    [...path, "absent"],
    ...inner.flatMap(([key, part]) => listPaths(part, [...path, Array.isArray(value) ? Number(key) : key])),
  ];
}

function describeParse(source: string) {
  const { value, errors, findOffset } = parse(source);
  const offsets = listPaths(value).map((path) => [findOffset(path, "key"), findOffset(path, "value")]);
  return { value: JSON.stringify(value), errors, offsets };
}

test("strict JSON has the values, errors and positions that it would have with a comment after it", () => {
  const counts = { fast: 0, full: 0 };
  const property = fc.property(text, (source) => {
    expect(describeParse(source)).toEqual(describeParse(`${source} // not strict`));
    counts[parseStrictJson(source) ? "fast" : "full"]++;
  });
  fc.assert(property, { seed: 5, numRuns: Number(process.env.PROPERTY_RUNS ?? 1000) });
  expect(Math.min(counts.fast, counts.full)).toBeGreaterThan(100);
});
