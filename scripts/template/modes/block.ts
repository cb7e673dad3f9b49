import { isUtf8 } from "node:buffer";
import { detectLineEnding, splice } from "../../document/splice.ts";
import { decode, type Decoded, encode } from "../../system/encoding.ts";
import { XportError } from "../../system/error.ts";
import { sha256 } from "../../system/hash.ts";
import { getLineNumber } from "../../system/text.ts";
import { type TemplateEntry, findIndex, type Mode, readPlainFile } from "./mode.ts";

const BOM = "\xEF\xBB\xBF";

/** The member owns everything outside the markers. */
export const blockMode: Mode = {
  validate: async (entry) => void openTemplate(entry).requireBlock(),

  async apply(copy, entry) {
    const wanted = openTemplate(entry).requireBlock();
    const file = new BlockFile(await readPlainFile(copy, entry), entry);
    if (file.block === wanted) return undefined;
    return { bytes: file.withBlock(wanted), mode: copy.mode, managedPartKey: sha256(wanted) };
  },

  async countMissedVersions(copy, entry, past) {
    const { block } = new BlockFile(await copy.read(), entry);
    if (block === undefined) return past.length;
    return findIndex(past, ({ bytes }) => tryReadBlock(bytes, entry) === block);
  },

  async adopt(copy, entry) {
    const { block } = new BlockFile(await readPlainFile(copy, entry), entry);
    const template = openTemplate(entry);
    return template.withBlock(block ?? template.requireBlock());
  },
};

/** A file that may hold a block, which is its two marker lines and everything between them. */
class BlockFile {
  /** The block has LF line endings. It is undefined if the file has no markers. */
  readonly block?: string;
  /** Each character is one byte, so that content which is not UTF-8 passes through unchanged. */
  readonly #text: string;
  readonly #decoded: Decoded;
  readonly #span?: [number, number];

  constructor(
    bytes: Buffer,
    private readonly entry: TemplateEntry,
    private readonly name = entry.path,
  ) {
    this.#decoded = decode(bytes);
    const { encoding, hasBom, text } = this.#decoded;
    const isUtf16 = encoding !== "utf-8";
    this.#text = isUtf16 ? toByteString(text) : bytes.toString("latin1", hasBom ? BOM.length : 0);
    if (isUtf16 && !this.#encode(this.#text).equals(bytes))
      this.#fail("the file is not valid UTF-16. Save it as UTF-8.");
    this.#span = this.#findBlock();
    this.block = this.#span && this.#text.slice(...this.#span).replaceAll(/\r+\n/g, "\n");
  }

  requireBlock(): string {
    if (this.block !== undefined) return this.block;
    const { begin } = this.entry.rule;
    throw new XportError(`${this.name} has no line that starts with "${begin}". Add its markers.`);
  }

  /** Returns the file with `block` in place of its own, or appended after an empty line if it has none. */
  withBlock(block: string): Buffer {
    let text = this.#text;
    const eol = detectLineEnding(text.slice(this.#span?.[0]));
    const lines = block.split("\n").join(eol);
    if (this.#span) return this.#encode(splice(text, ...this.#span, lines));
    if (text !== "" && !/\n\r?\n$/.test(text)) text += text.endsWith("\n") ? eol : eol + eol;
    return this.#encode(text + lines + eol);
  }

  /** A marker starts its line, so a block may quote its own markers in the middle of a line. */
  #findBlock(): [number, number] | undefined {
    const { begin, end } = this.entry.rule;
    const prefixes = [begin!, end!].map((marker) => toByteString(marker.trim()));
    const longestFirst = prefixes.toSorted((a, b) => b.length - a.length);
    const markers = [...this.#text.matchAll(/^[ \t]*([^\r\n]+)/gm)].flatMap((line) => {
      const prefix = longestFirst.find((candidate) => line[1]!.startsWith(candidate));
      const kind = prefix === prefixes[0] ? "begin" : "end";
      return prefix ? { kind, start: line.index, end: line.index + line[0].length } : [];
    });
    const [first, second, third] = markers;
    if (!first) return undefined;
    if (first.kind === "begin" && second?.kind === "end" && !third) return [first.start, second.end];
    const found = markers
      .slice(0, 6)
      .map(({ kind, start }) => `${kind} on line ${getLineNumber(this.#text, start)}`);
    const message = `the markers must be one begin, then one end, but are: ${found.join(", ")}. Fix them by hand.`;
    throw new XportError([{ file: this.name, line: getLineNumber(this.#text, first.start), message }]);
  }

  #encode(text: string): Buffer {
    const { encoding, hasBom } = this.#decoded;
    if (encoding === "utf-8") return Buffer.from(hasBom ? BOM + text : text, "latin1");
    const bytes = Buffer.from(text, "latin1");
    if (isUtf8(bytes)) return encode(bytes.toString(), this.#decoded);
    this.#fail("the file is UTF-16, and the block for it is not Unicode. Save that block as UTF-8.");
  }

  #fail(message: string): never {
    throw new XportError([{ file: this.name, message }]);
  }
}

function openTemplate(entry: TemplateEntry): BlockFile {
  return new BlockFile(entry.version.bytes, entry, `the template's ${entry.path}`);
}

function tryReadBlock(bytes: Buffer, entry: TemplateEntry): string | undefined {
  try {
    return new BlockFile(bytes, entry).block;
  } catch {
    return undefined;
  }
}

function toByteString(text: string): string {
  return Buffer.from(text).toString("latin1");
}
