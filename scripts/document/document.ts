import { readFileSync, statSync } from "node:fs";
import type { Problem } from "../../schema/results.ts";
import { isRecord } from "../system/collections.ts";
import { decode } from "../system/encoding.ts";
import { hasCode, getMessage, XportError } from "../system/error.ts";
import { parseJson } from "./json/parse.ts";
import { type ParseError, type KeyPath, MAX_DOCUMENT_BYTES, type ParseResult } from "./parse-result.ts";
import { getValue } from "./pointer.ts";

export interface Position {
  file: string;
  line: number;
  column: number;
}

/** A JSON or YAML file that knows where each of its values stands. */
export class Document {
  readonly value: unknown;
  /** Faults that left the value readable, such as a key given twice. */
  readonly problems: Problem[];
  readonly #parsed: ParseResult;
  #lineStarts: Uint32Array | undefined;

  /** Throws where the text does not parse. */
  constructor(
    readonly file: string,
    readonly text: string,
    private readonly parse: (text: string) => ParseResult,
  ) {
    this.#parsed = parse(text);
    this.value = this.#parsed.value;
    this.problems = this.#parsed.errors.map(({ offset, message }: ParseError) => ({
      message,
      ...this.#placeAt(offset),
    }));
    if (this.value === undefined) throw new XportError(this.problems);
  }

  /** Where a value, or its key, stands; for one that is absent, where its nearest container does. */
  locate(path: KeyPath, part: "key" | "value" = "value"): Position {
    return this.#placeAt(this.#parsed.findOffset(path, part));
  }

  problem(path: KeyPath, message: string, part?: "key" | "value"): Problem {
    return { message: path.length > 0 ? `${spell(path)}: ${message}` : message, ...this.locate(path, part) };
  }

  /** Another text of the same file. */
  withText(text: string): Document {
    return new Document(this.file, text, this.parse);
  }

  /** The start of a value's own text; empty for an absent one. */
  sourceAt(path: KeyPath): string {
    const offset = this.#parsed.findOffset(path, "value");
    return getValue(this.value, path) === undefined ? "" : this.text.slice(offset, offset + 400);
  }

  /** `1.10`, where the value is 1.1. */
  numberAsWritten(path: KeyPath): string {
    return /^[-+.\d][\w.+-]*/.exec(this.sourceAt(path))?.[0] ?? String(getValue(this.value, path));
  }

  /** Equal for equal values, whatever their layout and the order of their keys; undefined for an absent one. */
  valueKey(path: KeyPath, value = getValue(this.value, path)): string | undefined {
    if (Array.isArray(value))
      return `[${value.map((item, index) => this.valueKey([...path, index], item)).join()}]`;
    if (isRecord(value))
      return `{${Object.keys(value)
        .toSorted()
        .map((key) => `${JSON.stringify(key)}:${this.valueKey([...path, key], value[key])}`)
        .join()}}`;
    if (typeof value !== "number") return JSON.stringify(value);
    // Beyond this, different numbers read as one.
    return Number.isFinite(value) && Math.abs(value) > Number.MAX_SAFE_INTEGER
      ? this.numberAsWritten(path)
      : String(value);
  }

  #placeAt(offset: number): Position {
    const starts = (this.#lineStarts ??= lineStartsOf(this.text));
    let [low, high] = [0, starts.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (starts[middle]! <= offset) low = middle;
      else high = middle - 1;
    }
    return { file: this.file, line: low + 1, column: offset - starts[low]! + 1 };
  }
}

/** A typed array stays off the heap, which 16 MiB of line ends would fill. */
function lineStartsOf(text: string): Uint32Array {
  const starts = new Uint32Array(text.length + 1);
  let count = 1;
  for (const end = /\r\n?|\n/g; end.test(text);) starts[count++] = end.lastIndex;
  return starts.slice(0, count);
}

/** Reads the file at `path`; `file` is its name in messages. */
export async function readDocument(path: string, file: string): Promise<Document> {
  const document = await parseDocument(readWithSizeLimit(path, file), file);
  if (document.value === null && isYaml(file))
    throw new XportError([document.problem([], "the file is empty. Write a YAML value in it.")]);
  return document;
}

export async function parseDocument(bytes: Buffer, file: string): Promise<Document> {
  if (bytes.length > MAX_DOCUMENT_BYTES) throw new XportError([{ message: tooLarge(bytes.length), file }]);
  const parse = isYaml(file) ? (await import("./yaml/parse.ts")).parseYaml : parseJson;
  return new Document(file, exactText(bytes, file), parse);
}

export function isYaml(file: string): boolean {
  return /\.ya?ml$/i.test(file);
}

function exactText(bytes: Buffer, file: string): string {
  const { text, lossless: exact } = decode(bytes);
  if (exact) return text;
  const line = text.slice(0, text.indexOf("\uFFFD")).split(/\r\n?|\n/).length;
  throw new XportError([{ message: "the file is neither UTF-8 nor UTF-16. Save it as UTF-8.", file, line }]);
}

export function readWithSizeLimit(path: string, file: string): Buffer {
  let message: string;
  try {
    const stats = statSync(path);
    if (stats.isFile() && stats.size <= MAX_DOCUMENT_BYTES) return readFileSync(path);
    message = stats.isFile() ? tooLarge(stats.size) : "this is not a file. Name a JSON or YAML file.";
  } catch (error) {
    message = hasCode(error, "ENOENT")
      ? "no such file. Check the path."
      : `cannot be read: ${getMessage(error)}`;
  }
  throw new XportError([{ message, file }]);
}

function tooLarge(size: number): string {
  return `the file has ${size} bytes, over the limit of 16 MiB. Split it.`;
}

function spell(path: KeyPath): string {
  const steps = path.map((step) => {
    if (typeof step === "number") return `[${step}]`;
    return /^[\w$-]+$/.test(step) ? `.${step}` : `[${JSON.stringify(step)}]`;
  });
  return steps.join("").replace(/^\./, "");
}
