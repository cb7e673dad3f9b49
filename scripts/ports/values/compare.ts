import type { Tolerance } from "../../../schema/manifest.ts";
import { parsePointer } from "../../lib/document/pointer.ts";
import { formatHunks } from "../../lib/text/diff.ts";
import { unique } from "../../lib/system/collections.ts";
import { Decimal, type ExactValue, writeExact } from "./exact-json.ts";
import { descendIgnored, hasIgnoredPart, type IgnoredSteps, isIgnored, omitIgnored } from "./ignore.ts";
import { type Payload, toExactValue, toRecords } from "./payload.ts";
import { toByteString } from "../../lib/text/encoding.ts";

export interface CompareOptions {
  tolerance?: Tolerance;
  /** JSON pointers, in which a `*` step matches any key or index. */
  ignore?: string[];
  epsilon?: number;
  /** The actual value may have keys that the expected one lacks. */
  subset?: boolean;
  null_is_absent?: boolean;
}

/** Only the default tolerance reads bytes as JSON, and accepts another order of keys or spelling of a number. */
export function isSemantic({ tolerance = "semantic" }: CompareOptions): boolean {
  return tolerance === "semantic";
}

/** `a` is the expected payload, which matters only under `subset`. */
export function payloadsMatch(a: Payload, b: Payload, options: CompareOptions): boolean {
  const { tolerance = "semantic", ignore = [] } = options;
  const areBytes = "bytes" in a && "bytes" in b;
  if (areBytes && a.bytes.equals(b.bytes)) return true;
  // Bytes are also compared as text, unless the other side is a JSON value that is not a string.
  const [textA, textB] = [toComparedBytes(a), toComparedBytes(b)];
  const asLines =
    tolerance === "line-by-line" || (tolerance === "semantic" && ("bytes" in a || "bytes" in b));
  const areText = textA !== undefined && textB !== undefined;
  if (areText && (asLines ? trimLineEnds(textA) === trimLineEnds(textB) : !areBytes && textA === textB))
    return true;
  const [recordsA, recordsB] = readBothSides(a, b, options);
  if (!recordsA || recordsA.length !== recordsB?.length) return false;
  const ignored = ignore.map(parsePointer);
  return recordsA.every((record, index) => areEqual(record, recordsB[index], options, ignored));
}

/** The diff leaves out what the comparison accepts: ignored fields, allowed keys, and numbers that count as equal. */
export function diffPayloads(expected: Payload, actual: Payload, options: CompareOptions): string {
  const { tolerance = "semantic", ignore = [] } = options;
  const ignored = ignore.map(parsePointer);
  const format = (payload: Payload, other: Payload, records: ExactValue[] | undefined): string => {
    if (!records) return "bytes" in payload ? payload.bytes.toString() : "";
    const [first] = records;
    const isText = "value" in payload && typeof first === "string" && first === payload.value;
    if (isText && ("bytes" in other || first.includes("\n"))) return first;
    return records
      .map((record) => `${writeExact(tolerance === "semantic" ? sortKeys(record) : record, "")}\n`)
      .join("");
  };
  const [before, given] = readBothSides(expected, actual, options).map((records) =>
    records?.map((record) => omitIgnored(record, ignored)),
  );
  const after = given?.map((record, index) => copyEqualNumbers(before?.[index], record, options));
  const diff = formatHunks(format(expected, actual, before), format(actual, expected, after));
  return diff || "The difference is in a hidden secret, or in bytes that read the same.\n";
}

/** Outputs that match each other get the same text, unless `epsilon` is what makes them match. */
export function toCanonicalText(payload: Payload, other: Payload, options: CompareOptions): string {
  const { tolerance = "semantic", ignore = [] } = options;
  const [, records] = readBothSides(other, payload, options);
  const text = toComparedBytes(payload);
  if (text !== undefined && (!records || tolerance === "line-by-line"))
    return tolerance === "exact" ? text : trimLineEnds(text);
  const ignored = ignore.map(parsePointer);
  const kept = (records ?? []).map((record) => omitIgnored(record, ignored));
  return writeExact(tolerance === "semantic" ? normalizeNumbers(sortKeys(kept)) : kept);
}

/** Tests whether a pointer of `ignore` finds anything in a payload that is compared with `other`. */
export function hasIgnoredValue(
  payload: Payload,
  other: Payload,
  pointer: string,
  options: CompareOptions,
): boolean {
  const ignored = [parsePointer(pointer)];
  return (
    toComparedRecords(payload, other, options)?.some((record) => hasIgnoredPart(record, ignored)) ?? false
  );
}

/** Reads the records of both payloads, without the keys that `subset` and `null_is_absent` allow to differ. */
function readBothSides(
  expected: Payload,
  actual: Payload,
  options: CompareOptions,
): (ExactValue[] | undefined)[] {
  const before = toComparedRecords(expected, actual, options);
  let after = toComparedRecords(actual, expected, options);
  // Extra keys go first, since a key that is expected to be null is not extra.
  if (options.subset) after = after?.map((record, index) => omitExtraKeys(before?.[index], record));
  return options.null_is_absent ? [before?.map(omitNulls), after?.map(omitNulls)] : [before, after];
}

function omitExtraKeys(expected: ExactValue | undefined, actual: ExactValue): ExactValue {
  if (Array.isArray(expected) && Array.isArray(actual))
    return actual.map((inner, index) => omitExtraKeys(expected[index], inner));
  if (!(expected instanceof Map && actual instanceof Map)) return actual;
  const kept = [...actual].filter(([key]) => expected.has(key));
  return new Map(kept.map(([key, inner]) => [key, omitExtraKeys(expected.get(key), inner)]));
}

function omitNulls(value: ExactValue): ExactValue {
  if (Array.isArray(value)) return value.map(omitNulls);
  if (!(value instanceof Map)) return value;
  const kept = [...value].filter(([, inner]) => inner !== null);
  return new Map(kept.map(([key, inner]) => [key, omitNulls(inner)]));
}

/** Returns undefined if the payload is not compared as JSON. */
function toComparedRecords(
  payload: Payload,
  other: Payload,
  { tolerance = "semantic" }: CompareOptions,
): ExactValue[] | undefined {
  if (tolerance === "semantic") return toRecords(payload, other);
  const value = "value" in payload || "value" in other ? toExactValue(payload) : undefined;
  return value === undefined ? undefined : [value];
}

function copyEqualNumbers(from: ExactValue | undefined, to: ExactValue, options: CompareOptions): ExactValue {
  if (Array.isArray(from) && Array.isArray(to))
    return to.map((inner, index) => copyEqualNumbers(from[index], inner, options));
  if (from instanceof Map && to instanceof Map)
    return new Map([...to].map(([key, inner]) => [key, copyEqualNumbers(from.get(key), inner, options)]));
  return from instanceof Decimal && areEqual(from, to, options, []) ? from : to;
}

/** Returns one character per byte, so that bytes which are not UTF-8 still differ. */
function toComparedBytes(payload: Payload): string | undefined {
  if ("bytes" in payload) return toByteString(payload.bytes);
  return typeof payload.value === "string" && payload.value.isWellFormed()
    ? toByteString(payload.value)
    : undefined;
}

function trimLineEnds(text: string): string {
  // The lookbehind keeps the search linear on a long run of blanks.
  const lines = text.split(/\r?\n/).map((line) => line.replace(/(?<![ \t])[ \t]+$/, ""));
  return lines.slice(0, lines.findLastIndex(Boolean) + 1).join("\n");
}

function areEqual(
  a: ExactValue | undefined,
  b: ExactValue | undefined,
  options: CompareOptions,
  ignored: IgnoredSteps,
): boolean {
  if (isIgnored(ignored)) return true;
  const asWritten = !isSemantic(options);
  if (a instanceof Decimal && b instanceof Decimal) {
    if (a.text === b.text || (!asWritten && a.normalized === b.normalized)) return true;
    return Boolean(options.epsilon) && a.isWithin(options.epsilon!, b);
  }
  if (Array.isArray(a) && Array.isArray(b))
    return (a.length > b.length ? a : b).every((_, index) =>
      areEqual(a[index], b[index], options, descendIgnored(ignored, index)),
    );
  if (!(a instanceof Map && b instanceof Map)) return a === b;
  const listSharedKeys = (own: Map<string, ExactValue>, other: Map<string, ExactValue>): string =>
    JSON.stringify([...own.keys()].filter((key) => other.has(key)));
  if (asWritten && listSharedKeys(a, b) !== listSharedKeys(b, a)) return false;
  return unique([...a.keys(), ...b.keys()]).every((key) =>
    areEqual(a.get(key), b.get(key), options, descendIgnored(ignored, key)),
  );
}

function normalizeNumbers(value: ExactValue): ExactValue {
  if (value instanceof Decimal) return new Decimal(value.normalized);
  if (Array.isArray(value)) return value.map(normalizeNumbers);
  return value instanceof Map
    ? new Map([...value].map(([key, inner]) => [key, normalizeNumbers(inner)]))
    : value;
}

function sortKeys(value: ExactValue): ExactValue {
  if (Array.isArray(value)) return value.map(sortKeys);
  return value instanceof Map
    ? new Map([...value.keys()].toSorted().map((key) => [key, sortKeys(value.get(key)!)]))
    : value;
}
