import type { Tolerance } from "../../schema/manifest.ts";
import { parsePointer } from "../document/pointer.ts";
import { formatHunks } from "../reporters/diff.ts";
import { unique } from "../system/collections.ts";
import { decode } from "../system/encoding.ts";
import { Decimal, type ExactValue, parseExact, writeExact } from "./exact-json.ts";

/** A JSON value from a case file or a runner's line, or the bytes of a file or of a process's output. */
export type Payload = { value: ExactValue } | { bytes: Buffer };

export interface CompareOptions {
  tolerance?: Tolerance;
  /** JSON pointers, in which a `*` step matches any key or index. */
  ignore?: string[];
  epsilon?: number;
}

export function payloadsMatch(a: Payload, b: Payload, options: CompareOptions): boolean {
  const { tolerance = "semantic", ignore = [], epsilon } = options;
  const areBytes = "bytes" in a && "bytes" in b;
  if (areBytes && a.bytes.equals(b.bytes)) return true;
  // Bytes are also compared as text, unless the other side is a JSON value that is not a string.
  const [textA, textB] = [toByteString(a), toByteString(b)];
  const asLines =
    tolerance === "line-by-line" || (tolerance === "semantic" && ("bytes" in a || "bytes" in b));
  const areText = textA !== undefined && textB !== undefined;
  if (areText && (asLines ? trimLineEnds(textA) === trimLineEnds(textB) : !areBytes && textA === textB))
    return true;
  if (areBytes && tolerance !== "semantic") return false;
  const [valueA, valueB] = [toExactValue(a), toExactValue(b)];
  if (valueA === undefined || valueB === undefined) return false;
  return areEqual(valueA, valueB, { asWritten: tolerance !== "semantic", epsilon }, ignore.map(parsePointer));
}

export function diffPayloads(expected: Payload, actual: Payload, options: CompareOptions): string {
  const { tolerance = "semantic" } = options;
  const format = (payload: Payload, other: Payload): string => {
    const value =
      tolerance === "semantic" || "value" in payload || "value" in other ? toExactValue(payload) : undefined;
    const isText =
      typeof value === "string" && "value" in payload && ("bytes" in other || value.includes("\n"));
    if (value === undefined || isText)
      return "bytes" in payload ? payload.bytes.toString() : (value as string);
    return `${writeExact(tolerance === "semantic" ? sortKeys(value) : value, "")}\n`;
  };
  const diff = formatHunks(format(expected, actual), format(actual, expected));
  return diff || "The bytes differ, though they read the same.\n";
}

export function toExactValue(payload: Payload): ExactValue | undefined {
  if ("value" in payload) return payload.value;
  const { text, lossless } = decode(payload.bytes);
  return lossless ? parseExact(text) : undefined;
}

/** Returns one character per byte, so that bytes which are not UTF-8 still differ. */
function toByteString(payload: Payload): string | undefined {
  if ("bytes" in payload) return payload.bytes.toString("latin1");
  return typeof payload.value === "string" && payload.value.isWellFormed()
    ? Buffer.from(payload.value).toString("latin1")
    : undefined;
}

function trimLineEnds(text: string): string {
  // The lookbehind keeps the search linear on a long run of blanks.
  const lines = text.split(/\r?\n/).map((line) => line.replace(/(?<![ \t])[ \t]+$/, ""));
  return lines.slice(0, lines.findLastIndex(Boolean) + 1).join("\n");
}

/** `ignored` holds what is left of each pointer at this depth. */
function areEqual(
  a: ExactValue | undefined,
  b: ExactValue | undefined,
  options: { asWritten: boolean; epsilon?: number },
  ignored: string[][],
): boolean {
  if (ignored.some((steps) => steps.length === 0)) return true;
  const descend = (step: string): string[][] =>
    ignored.filter(([first]) => first === step || first === "*").map((steps) => steps.slice(1));
  if (a instanceof Decimal && b instanceof Decimal) {
    if (a.text === b.text || (!options.asWritten && a.normalized === b.normalized)) return true;
    return Boolean(options.epsilon) && a.isWithin(options.epsilon!, b);
  }
  if (Array.isArray(a) && Array.isArray(b))
    return (a.length > b.length ? a : b).every((_, index) =>
      areEqual(a[index], b[index], options, descend(String(index))),
    );
  if (!(a instanceof Map && b instanceof Map)) return a === b;
  const listSharedKeys = (own: Map<string, ExactValue>, other: Map<string, ExactValue>): string =>
    JSON.stringify([...own.keys()].filter((key) => other.has(key)));
  if (options.asWritten && listSharedKeys(a, b) !== listSharedKeys(b, a)) return false;
  return unique([...a.keys(), ...b.keys()]).every((key) =>
    areEqual(a.get(key), b.get(key), options, descend(key)),
  );
}

function sortKeys(value: ExactValue): ExactValue {
  if (Array.isArray(value)) return value.map(sortKeys);
  return value instanceof Map
    ? new Map([...value.keys()].toSorted().map((key) => [key, sortKeys(value.get(key)!)]))
    : value;
}
