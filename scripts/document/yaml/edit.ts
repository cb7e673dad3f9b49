import { type CST, isMap, isScalar, isSeq, type Node, type Pair, parseDocument, stringify } from "yaml";
import { isRecord, unique } from "../../system/collections.ts";
import { getValue } from "../pointer.ts";
import { addChild, columnAt, endOfLine, reindent, detectLineEnding, removeChild, splice } from "../splice.ts";
import { type Span, startsLine, removeLines } from "../splice.ts";
import type { SourceValue, Syntax } from "../syntax.ts";
import { replaceBareCr } from "./parse.ts";

/** A map's entry or a list's item, without the comments and line ends around it. */
interface Entry extends Span {
  /** Just after its colon or dash. */
  opened?: number;
  key?: CST.Token | null;
  value?: CST.Token;
  node?: Node | null;
  inFlow?: boolean;
}

const OPTIONS = { stringKeys: true, uniqueKeys: false, merge: true, keepSourceTokens: true };
const FILLER = new Set(["space", "newline", "comment", "comma"]);
/** A comment that has only indicators, a tag or an anchor before it. */
const HEAD_COMMENT = /^((?:[ \t]+[|>!&]\S*)*)([ \t]+#[^\r\n]*)/;

export const yamlSyntax: Syntax = {
  replace(text, path, donor) {
    const [old, from] = [find({ text, path }), find(donor)];
    const block = isBlock(from?.value) ? sourceAt(donor.text, from!.value!, text, old?.value) : undefined;
    if (path.length === 0) return asRoot(text, [block ?? [], oneLine(donor)].flat());
    // The key may come from a `<<` merge, and then it is overridden.
    if (!old) return this.add(text, path, donor);
    const whole = tails(donor, text, old).map((tail) => withTail(text, old, tail));
    if (!old.value || old.node?.tag || from?.node?.tag) return whole;
    const { offset } = old.value;
    if (isBlock(old.value))
      return block ? [splice(text, offset, endOfLine(text, old.end), block), ...whole] : whole;
    const inPlace = oneLine(donor).map((value) => splice(text, offset, old.end, value));
    const isTall = from && !old.inFlow && donor.text.slice(from.value?.offset, from.end).includes("\n");
    return isTall || old.value.type === "block-scalar" ? [...whole, ...inPlace] : [...inPlace, ...whole];
  },

  add(text, path, donor) {
    const outer = find({ text, path: path.slice(0, -1) });
    const step = path.at(-1)!;
    const entries = entriesOf(outer?.node);
    const keys = typeof step === "string" ? keySpellings(step, donor) : [];
    const flow = (keys.length > 0 ? keys.map((key) => `${key}: `) : [""]).flatMap((key) =>
      oneLine(donor).map((value) => key + value),
    );
    if (outer?.value?.type === "flow-collection") {
      const container = { start: outer.value.offset, end: outer.end, children: entries };
      return flow.map((child) => addChild(text, container, () => child));
    }
    const last = entries.at(-1);
    const heads = keys.length > 0 ? keys.map((key) => `${key}:`) : ["-"];
    const lines = heads.flatMap((head) => tails(donor, text, last).map((tail) => head + tail));
    if (!last) return path.length > 1 ? [] : asRoot(text, [...lines, ...flow.map((child) => `{${child}}`)]);
    const at = endOfLine(text, last.end);
    return lines.map((line) => splice(text, at, at, newLine(text, last) + line));
  },

  remove(text, path) {
    const [old, outer] = [find({ text, path }), find({ text, path: path.slice(0, -1) })];
    if (!old || !outer) return [];
    const children = entriesOf(outer.node);
    const index = children.findIndex(({ start }) => start === old.start);
    // In `[a: 1]`, the map has no braces of its own.
    if (old.inFlow && outer.node?.srcToken) return [removeChild(text, { ...outer, children }, index)];
    if (children.length === 1) return [splice(text, old.start, old.end, "{}")];
    // The first key of a list's item shares its line with the dash.
    if (!startsLine(text, old.start)) return [splice(text, old.start, children[index + 1]!.start)];
    // A block scalar above would take in the blank lines and indented comments below, and may need its last line end.
    const below = text.slice(endOfLine(text, old.end)).replace(/^\s*/, (gap) => gap.replace(/^[^]*\n/, ""));
    const above = text.slice(0, old.start - columnAt(text, old.start));
    return [removeLines(text, old), above + below.replace(/^[ \t]+(?=#|$)/, "")];
  },

  serialize: (value) => stringify(value, { lineWidth: 0 }),
};

function find(
  { text, path }: SourceValue,
  root: Node | null = parseDocument(replaceBareCr(text), OPTIONS).contents,
): Entry | undefined {
  const whole = { ...entryOf({ start: [], value: root?.srcToken }), node: root };
  return path.reduce<Entry | undefined>((outer, step) => {
    const node = outer?.node;
    const index = isMap(node) ? node.items.findIndex(({ key }) => isScalar(key) && key.value === step) : step;
    return entriesOf(node)[index as number];
  }, whole);
}

function entriesOf(node: Node | null | undefined): Entry[] {
  if (!isMap(node) && !isSeq(node)) return [];
  return node.items.map((item, index) => {
    const pair = item as Pair<Node, Node>;
    const token = isMap(node) ? pair.srcToken! : (node.srcToken as CST.BlockSequence).items[index]!;
    return { ...entryOf(token), node: isMap(node) ? pair.value : (item as Node), inFlow: node.flow };
  });
}

function entryOf({ start, key, sep = [], value }: CST.CollectionItem): Entry {
  const parts = [...start, key, ...sep, value].filter(
    (part) => part && !FILLER.has(part.type),
  ) as CST.Token[];
  const indicator = parts.find(({ type }) => type === "map-value-ind" || type === "seq-item-ind");
  const end = parts.length > 0 ? endOf(parts.at(-1)!) : 0;
  return { start: parts[0]?.offset ?? 0, end, opened: indicator && indicator.offset + 1, key, value };
}

function endOf(token: CST.Token): number {
  if (isBlock(token))
    return (token.items as CST.CollectionItem[]).reduce((end, item) => entryOf(item).end || end, 0);
  if (token.type === "flow-collection") return token.end[0]!.offset + 1;
  if (token.type !== "block-scalar") return token.offset + (token as CST.SourceToken).source.length;
  if (token.source === "") return endOf(token.props[0]!);
  return endOf(token.props.at(-1)!) + token.source.replace(/\r?\n$/, "").length;
}

function isBlock(token: CST.Token | undefined): token is CST.BlockMap | CST.BlockSequence {
  return token?.type === "block-map" || token?.type === "block-seq";
}

/** A block map or list, indented to take the place of `old` in `target`. */
function sourceAt(text: string, token: CST.Token, target: string, old?: CST.Token): string {
  const by = columnAt(target, old?.offset ?? 0) - columnAt(text, token.offset);
  return reindent(text.slice(token.offset, endOf(token)), by, detectLineEnding(target));
}

function newLine(text: string, { start }: Entry): string {
  return detectLineEnding(text) + " ".repeat(columnAt(text, start));
}

function asRoot(text: string, values: string[]): string[] {
  const old = find({ text, path: [] })!;
  if (old.value) return values.map((value) => splice(text, old.start, old.end, value));
  const above = text.split(/^\.\.\.(?!\S)/m)[0]!.trimEnd();
  const [at, eol] = [above ? endOfLine(text, above.length) : 0, detectLineEnding(text)];
  return values.map((value) => splice(text, at, at, above ? eol + value : value + (text === eol ? "" : eol)));
}

/** The entry with something else after its colon or dash. The comment on that line stays on it. */
function withTail(text: string, old: Entry, tail: string): string {
  const { opened, end, inFlow } = old;
  if (inFlow)
    return splice(text, opened ?? (old.key ? end : old.start), end, (!opened && old.key ? ":" : "") + tail);
  const lineEnd = endOfLine(text, end);
  if (!opened) return splice(text, lineEnd, lineEnd, `${newLine(text, old)}:${tail}`);
  const after = isBlock(old.value) ? "" : text.slice(end, lineEnd);
  const comment = after || (HEAD_COMMENT.exec(text.slice(opened, lineEnd))?.[2] ?? "");
  const at = endOfLine(tail, 0);
  return splice(text, opened, lineEnd, splice(tail, at, at, comment));
}

/** What may follow the colon or dash of an entry that stands where `like` does: first, as the donor lays it out. */
function tails(donor: SourceValue, target: string, like?: Entry): string[] {
  const from = find(donor);
  const short = oneLine(donor).map((value) => ` ${value}`);
  if (!from?.opened || from.inFlow || like?.inFlow) return short;
  const by = columnAt(target, like?.start ?? 0) - columnAt(donor.text, from.start);
  const source = donor.text.slice(from.opened, from.end).replace(HEAD_COMMENT, "$1");
  return [reindent(source, by, detectLineEnding(target)), ...short];
}

/** As the donor has it, where that is one line; then in flow style; then with every text in quotes. */
function oneLine(donor: SourceValue): string[] {
  const document = parseDocument(replaceBareCr(donor.text), OPTIONS);
  const write = (value: unknown, node: Node | null | undefined, care: number): string => {
    const token = node?.srcToken;
    const tag = node?.tag ? `${document.directives.tagString(node.tag)} ` : "";
    const source =
      token && /quoted|^scalar|^flow/.test(token.type) ? donor.text.slice(token.offset, endOf(token)) : "";
    const isPlain =
      typeof value !== "object" && (typeof value !== "string" || (care < 2 && !/[,[\]{}]/.test(source)));
    if (source && !source.includes("\n") && (care === 0 || isPlain)) return tag + source;
    const inner = (step: string | number): string =>
      write(getValue(value, [step]), find({ text: "", path: [step] }, node ?? null)?.node, care);
    if (Array.isArray(value)) return `${tag}[${value.map((_, index) => inner(index)).join(", ")}]`;
    if (!isRecord(value))
      return tag + (typeof value === "string" ? JSON.stringify(value) : stringify(value).trim());
    return `${tag}{${Object.keys(value)
      .map((key) => `${quoted(key, care)}: ${inner(key)}`)
      .join(", ")}}`;
  };
  const value = getValue(document.toJS({ maxAliasCount: -1 }), donor.path);
  return unique([0, 1, 2].map((care) => write(value, find(donor, document.contents)?.node, care)));
}

function keySpellings(key: string, donor: SourceValue): string[] {
  const token = donor.path.at(-1) === key ? find(donor)?.key : undefined;
  return unique([token ? donor.text.slice(token.offset, endOf(token)) : quoted(key, 0), quoted(key, 2)]);
}

function quoted(key: string, care: number): string {
  return care < 2 && /^[a-z][\w-]*$/i.test(key) ? key : JSON.stringify(key);
}
