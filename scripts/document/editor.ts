import { isDeepStrictEqual } from "node:util";
import { isRecord } from "../system/collections.ts";
import { decode, type Decoded, encode } from "../system/encoding.ts";
import { throwIfProblems, XportError } from "../system/error.ts";
import { type Document, isYaml, parseDocument } from "./document.ts";
import { jsonSyntax } from "./json/edit.ts";
import type { KeyPath } from "./parse-result.ts";
import { toPointer, getValue } from "./pointer.ts";
import type { Syntax } from "./syntax.ts";

/**
 * Changes values in a JSON or YAML file, and no other byte. Each edit is parsed again and must give exactly the value
 * that was meant, so an anchor or an odd layout is an error and never a damaged file.
 */
export class Editor {
  private constructor(
    public document: Document,
    private readonly syntax: Syntax,
    private readonly saved: Decoded,
  ) {}

  static async open(bytes: Buffer, file: string): Promise<Editor> {
    const document = await parseDocument(bytes, file);
    throwIfProblems(document.problems);
    const syntax = isYaml(file) ? (await import("./yaml/edit.ts")).yamlSyntax : jsonSyntax;
    return new Editor(document, syntax, decode(bytes));
  }

  get bytes(): Buffer {
    return encode(this.document.text, this.saved);
  }

  /** Copies a value from a file of the same format, as it is spelt there. The map or list that gets it must exist. */
  copy(path: KeyPath, donor: Document, donorPath = path): void {
    const edit = getValue(this.document.value, path) === undefined ? "add" : "replace";
    const texts = this.syntax[edit](this.document.text, path, { text: donor.text, path: donorPath });
    this.#adopt(texts, path, getValue(donor.value, donorPath));
  }

  /** In the quotes that the old value had. */
  set(path: KeyPath, value: string): void {
    const quote = this.document.sourceAt(path)[0];
    const spelt =
      quote === '"'
        ? JSON.stringify(value)
        : quote === "'"
          ? `'${value.replaceAll("'", "''")}'`
          : this.syntax.serialize(value);
    this.copy(path, this.document.withText(spelt), []);
  }

  remove(path: KeyPath): void {
    this.#adopt(this.syntax.remove(this.document.text, path), path, undefined);
  }

  #adopt(texts: string[], path: KeyPath, value: unknown): void {
    const meant = plain(withValue(this.document.value, path, value));
    const edited = texts
      .map((text) => this.#parsed(text))
      .find((document) => document && isDeepStrictEqual(plain(document.value), meant));
    if (edited) this.document = edited;
    else {
      const message = `${toPointer(path)} cannot be changed without changing other values, as where anchors share it. Change it by hand.`;
      throw new XportError([{ message, ...this.document.locate(path) }]);
    }
  }

  #parsed(text: string): Document | undefined {
    try {
      const document = this.document.withText(text);
      return document.problems.length === 0 ? document : undefined;
    } catch {
      return undefined;
    }
  }
}

/** A copy with one value set, or removed. */
function withValue(outer: unknown, [step, ...rest]: KeyPath, value: unknown): unknown {
  if (step === undefined) return value;
  const inner = withValue(getValue(outer, [step]), rest, value);
  if (Array.isArray(outer)) return Object.assign([...outer], { [step]: inner });
  return Object.fromEntries(
    Object.entries({ ...(outer as object), [step]: inner }).filter(([, kept]) => kept !== undefined),
  );
}

/** The parsers differ in the prototype that they give a map. */
function plain(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(plain);
  return isRecord(value)
    ? Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, plain(inner)]))
    : value;
}
