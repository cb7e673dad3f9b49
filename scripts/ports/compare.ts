import type { Tolerance } from "../../schema/manifest.ts";
import { parsePointer } from "../document/pointer.ts";
import { formatHunks } from "../reporters/diff.ts";
import { unique } from "../system/collections.ts";
import { decode } from "../system/encoding.ts";
import { Decimal, type Exact, parseExact, writeExact } from "./exact-json.ts";

/** A JSON value from a case file or a runner's line, or the bytes of a file or of a process's output. */
export type Payload = { value: Exact } | { bytes: Buffer };

export interface CompareOptions {
  tolerance?: Tolerance;
  /** Pointers, in which a `*` step stands for any. */
  ignore?: string[];
  epsilon?: number;
}

export function payloadsMatch(
  a: Payload,
  b: Payload,
  { tolerance = "semantic", ignore = [], epsilon }: CompareOptions,
): boolean {
  const areBytes = "bytes" in a && "bytes" in b;
  if (areBytes && a.bytes.equals(b.bytes)) return true;
  // Bytes are also read as a text, unless the other side is some other JSON value.
  const [textA, textB] = [textOf(a), textOf(b)];
  const asLines =
    tolerance === "line-by-line" || (tolerance === "semantic" && ("bytes" in a || "bytes" in b));
  if (
    textA !== undefined &&
    textB !== undefined &&
    (asLines ? trimmed(textA) === trimmed(textB) : !areBytes && textA === textB)
  )
    return true;
  if (areBytes && tolerance !== "semantic") return false;
  const [valueA, valueB] = [valueOf(a), valueOf(b)];
  if (valueA === undefined || valueB === undefined) return false;
  return equal(valueA, valueB, { asWritten: tolerance !== "semantic", epsilon }, ignore.map(parsePointer));
}

export function diffPayloads(
  expected: Payload,
  actual: Payload,
  { tolerance = "semantic" }: CompareOptions,
): string {
  const shown = (payload: Payload, other: Payload): string => {
    const value =
      tolerance === "semantic" || "value" in payload || "value" in other ? valueOf(payload) : undefined;
    const isText =
      typeof value === "string" && "value" in payload && ("bytes" in other || value.includes("\n"));
    if (value === undefined || isText)
      return "bytes" in payload ? payload.bytes.toString() : (value as string);
    return `${writeExact(tolerance === "semantic" ? sorted(value) : value, "")}\n`;
  };
  return (
    formatHunks(shown(expected, actual), shown(actual, expected)) ||
    "The bytes differ, though they read the same.\n"
  );
}

export function valueOf(payload: Payload): Exact | undefined {
  if ("value" in payload) return payload.value;
  const { text, lossless: exact } = decode(payload.bytes);
  return exact ? parseExact(text) : undefined;
}

/** One character a byte, so that bytes which are not UTF-8 still differ. */
function textOf(payload: Payload): string | undefined {
  if ("bytes" in payload) return payload.bytes.toString("latin1");
  return typeof payload.value === "string" && payload.value.isWellFormed()
    ? Buffer.from(payload.value).toString("latin1")
    : undefined;
}

function trimmed(text: string): string {
  const withoutBlanks = (line: string): string =>
    line.slice(0, line.split("").findLastIndex((character) => character !== " " && character !== "\t") + 1);
  const lines = text
    .split(/\r?\n/)
    .map((line) => (line.endsWith(" ") || line.endsWith("\t") ? withoutBlanks(line) : line));
  return lines.slice(0, lines.findLastIndex(Boolean) + 1).join("\n");
}

/** `ignored` holds what is left of each pointer at this depth. */
function equal(
  a: Exact | undefined,
  b: Exact | undefined,
  how: { asWritten: boolean; epsilon?: number },
  ignored: string[][],
): boolean {
  if (ignored.some((steps) => steps.length === 0)) return true;
  const below = (step: string): string[][] =>
    ignored.filter(([first]) => first === step || first === "*").map((steps) => steps.slice(1));
  if (a instanceof Decimal && b instanceof Decimal) {
    if (a.text === b.text || (!how.asWritten && a.canonical === b.canonical)) return true;
    return Boolean(how.epsilon) && a.isWithin(how.epsilon!, b);
  }
  if (Array.isArray(a) && Array.isArray(b))
    return (a.length > b.length ? a : b).every((_, index) =>
      equal(a[index], b[index], how, below(String(index))),
    );
  if (!(a instanceof Map && b instanceof Map)) return a === b;
  const shared = (one: Map<string, Exact>, other: Map<string, Exact>): string =>
    JSON.stringify([...one.keys()].filter((key) => other.has(key)));
  if (how.asWritten && shared(a, b) !== shared(b, a)) return false;
  return unique([...a.keys(), ...b.keys()]).every((key) => equal(a.get(key), b.get(key), how, below(key)));
}

function sorted(value: Exact): Exact {
  if (Array.isArray(value)) return value.map(sorted);
  return value instanceof Map
    ? new Map([...value.keys()].toSorted().map((key) => [key, sorted(value.get(key)!)]))
    : value;
}
