import { isUtf8 } from "node:buffer";
import { detectLineEnding, splice } from "../../document/splice.ts";
import { decode, type Decoded, encode } from "../../system/encoding.ts";
import { XportError } from "../../system/error.ts";
import { sha256 } from "../../system/hash.ts";
import { lineAt } from "../../system/text.ts";
import { type TemplateEntry, findIndex, type Mode, readPlainFile } from "./mode.ts";

/** A file, and the block in it: its marker lines and all between them. */
class Marked {
  /** With LF line ends; undefined where the file has no markers. */
  readonly block?: string;
  readonly #text: string;
  readonly #save: (text: string) => Buffer;
  readonly #span?: [number, number];

  constructor(bytes: Buffer, { rule }: TemplateEntry, file: string) {
    // One character a byte, so that what is not UTF-8 comes through unharmed.
    const saved = decode(bytes);
    const wide = saved.encoding !== "utf-8";
    const mark = saved.hasBom ? "\xEF\xBB\xBF" : "";
    this.#text = wide ? bytewise(saved.text) : bytes.toString("latin1", mark.length);
    this.#save = (text) => (wide ? widened(text, saved, file) : Buffer.from(mark + text, "latin1"));
    if (wide && !this.#save(this.#text).equals(bytes))
      throw new XportError([{ file, message: "the file is not valid UTF-16. Save it as UTF-8." }]);
    this.#span = findBlock(this.#text, bytewise(rule.begin!.trim()), bytewise(rule.end!.trim()), file);
    this.block = this.#span && this.#text.slice(...this.#span).replaceAll(/\r+\n/g, "\n");
  }

  /** The file with this block in place of its own, or appended. */
  with(block: string): Buffer {
    const text = this.#text;
    const eol = detectLineEnding(this.#span ? text.slice(this.#span[0]) : text);
    const lines = block.split("\n").join(eol);
    if (this.#span) return this.#save(splice(text, ...this.#span, lines));
    const gap = text === "" || /\n\r?\n$/.test(text) ? "" : text.endsWith("\n") ? eol : eol + eol;
    return this.#save(text + gap + lines + eol);
  }
}

/** The repository owns all outside the markers. */
export const block: Mode = {
  validate: async (canon) => void canonicalBlock(canon),

  async apply(copy, canon) {
    const wanted = canonicalBlock(canon);
    const theirs = new Marked(await readPlainFile(copy, canon), canon, canon.path);
    return theirs.block === wanted
      ? undefined
      : { bytes: theirs.with(wanted), mode: copy.mode, managedPartKey: sha256(wanted) };
  },

  async countMissedVersions(copy, canon, past) {
    const theirs = new Marked(await copy.read(), canon, canon.path).block;
    return theirs === undefined
      ? past.length
      : findIndex(past, ({ bytes }) => blockIfAny(bytes, canon) === theirs);
  },

  async adopt(copy, canon) {
    const theirs = new Marked(await readPlainFile(copy, canon), canon, canon.path).block;
    return templateFile(canon).with(theirs ?? canonicalBlock(canon));
  },
};

function templateFile(canon: TemplateEntry): Marked {
  return new Marked(canon.version.bytes, canon, `the template's ${canon.path}`);
}

function canonicalBlock(canon: TemplateEntry): string {
  const found = templateFile(canon).block;
  if (found !== undefined) return found;
  throw new XportError(
    `the template's ${canon.path} has no line that starts with "${canon.rule.begin}". Add its markers.`,
  );
}

function blockIfAny(bytes: Buffer, canon: TemplateEntry): string | undefined {
  try {
    return new Marked(bytes, canon, canon.path).block;
  } catch {
    return undefined;
  }
}

/** A marker starts its line, so a block may quote its own in mid-line. */
function findBlock(text: string, begin: string, end: string, file: string): [number, number] | undefined {
  const longestFirst = [begin, end].toSorted((a, b) => b.length - a.length);
  const markers = [...text.matchAll(/^[ \t]*([^\r\n]+)/gm)].flatMap((line) => {
    const marker = longestFirst.find((start) => line[1]!.startsWith(start));
    return marker ? [{ begins: marker === begin, start: line.index, end: line.index + line[0].length }] : [];
  });
  const [first, second] = markers;
  if (!first) return undefined;
  if (markers.length === 2 && first.begins && !second!.begins) return [first.start, second!.end];
  const seen = markers
    .slice(0, 6)
    .map(({ begins, start }) => `${begins ? "begin" : "end"} on line ${lineAt(text, start)}`);
  throw new XportError([
    {
      file,
      line: lineAt(text, first.start),
      message: `the markers must be one begin, then one end, but are: ${seen.join(", ")}. Fix them by hand.`,
    },
  ]);
}

function widened(text: string, saved: Decoded, file: string): Buffer {
  const bytes = Buffer.from(text, "latin1");
  if (isUtf8(bytes)) return encode(bytes.toString(), saved);
  throw new XportError([
    { file, message: "the file is UTF-16, and the block for it is not Unicode. Save that block as UTF-8." },
  ]);
}

function bytewise(text: string): string {
  return Buffer.from(text).toString("latin1");
}
