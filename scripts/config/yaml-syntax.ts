import {
  isCollection,
  isMap,
  isPair,
  isScalar,
  isSeq,
  type Node,
  type Pair,
  parseDocument,
  stringify,
  type YAMLMap,
  type YAMLSeq,
} from "yaml";
import type { KeyPath } from "./parsed.ts";
import { valueAt } from "./pointer.ts";
import {
  addChild,
  type Bracketed,
  endOfLine,
  lineEndOf,
  removeChild,
  type Span,
  splice,
  startOfLine,
  startsLine,
  withoutLines,
} from "./splice.ts";
import type { Donor, Syntax } from "./syntax.ts";

type Child = Pair<Node, Node | null> | Node;
type Container = YAMLMap | YAMLSeq;

/** A value, with the map entry or list item that holds it. */
interface Found {
  text: string;
  node: Node;
  child: Child;
  container?: Container;
}

const OPTIONS = { stringKeys: true, uniqueKeys: false, merge: true };

export const yamlSyntax: Syntax = {
  replace(text, path, donor) {
    const old = find(text, path);
    // The key may come from a `<<` merge, and then it is overridden.
    if (!old) return this.add(text, path, donor);
    const { start, end } = spanOf(text, old.node);
    const inline = inlineSpellings(donor);
    const from = find(donor.text, donor.path);
    const inPlace =
      start < end && !isBlock(old.node) ? inline.map((value) => splice(text, start, end, value)) : [];
    if (!old.container) return [splice(text, start, end, donor.text.trim()), ...inPlace];
    if (old.container.flow) return inPlace;
    const column = columnOf(old);
    const asWritten =
      from?.container && !from.container.flow
        ? [shifted(afterIndicator(from), columnOf(from), column, text)]
        : [];
    const whole = [...asWritten, ...inline.map((value) => ` ${value}`)].map((value) =>
      replaceAfterIndicator(old, value),
    );
    return from && (isBlock(from.node) || sourceOf(from).includes("\n"))
      ? [...whole, ...inPlace]
      : [...inPlace, ...whole];
  },

  add(text, path, donor) {
    const container = find(text, path.slice(0, -1))?.node;
    const from = find(donor.text, donor.path);
    const key = typeof path.at(-1) === "string" ? `${keySpelling(path.at(-1) as string, from)}: ` : "";
    const inline = inlineSpellings(donor);
    if (isCollection(container) && container.flow)
      return inline.map((value) => addChild(text, bracketed(text, container), () => key + value));
    if (!isCollection(container) && path.length > 1) return [];
    const last = isCollection(container)
      ? ({ text, node: container, container, child: container.items.at(-1) } as Found)
      : undefined;
    const column = last ? columnOf(last) : 0;
    const indicator = key.trimEnd() || "-";
    const asWritten =
      from?.container && !from.container.flow
        ? [shifted(afterIndicator(from), columnOf(from), column, text)]
        : [];
    const at = last ? endOfLine(text, spanOf(text, last.child).end) : text.trimEnd().length;
    return [...asWritten, ...inline.map((value) => ` ${value}`)].map((value) => {
      const line = " ".repeat(column) + indicator + value;
      return splice(text, at, at, at === 0 ? line + (text ? "" : "\n") : lineEndOf(text) + line);
    });
  },

  remove(text, path) {
    const { container, child } = find(text, path) ?? {};
    if (!container || !child) return [];
    const index = container.items.indexOf(child as never);
    if (container.flow) return [removeChild(text, bracketed(text, container), index)];
    const span = spanOf(text, child);
    if (container.items.length === 1) return [splice(text, span.start, span.end, "{}")];
    // The first key of a list's item shares its line with the dash.
    return [
      startsLine(text, span.start)
        ? withoutLines(text, span)
        : splice(text, span.start, spanOf(text, container.items[index + 1] as Child).start),
    ];
  },

  spell: (value) => stringify(value, { lineWidth: 0 }),
};

function find(text: string, path: KeyPath): Found | undefined {
  const root = parseDocument(text, OPTIONS).contents;
  let found: Found | undefined = root ? { text, node: root, child: root } : undefined;
  for (const step of path) {
    const container = found?.node as Container | undefined;
    const pair = isMap(container)
      ? container.items.find(({ key }) => isScalar(key) && key.value === step)
      : undefined;
    const child = (isSeq(container) ? container.items[step as number] : pair) as Child | undefined;
    const node = isPair(child) ? child.value : child;
    found = child && node ? { text, node, child, container } : undefined;
  }
  return found;
}

/** Without the comments and line ends after it. */
function spanOf(text: string, child: Child): Span {
  if (isPair(child)) {
    const key = spanOf(text, child.key);
    const value = child.value && spanOf(text, child.value);
    return {
      start: key.start,
      end:
        value && value.start < value.end ? value.end : child.value ? text.indexOf(":", key.end) + 1 : key.end,
    };
  }
  const [start, end] = child.range!;
  if (isCollection(child) && !child.flow)
    return { start, end: spanOf(text, child.items.at(-1) as Child).end };
  return { start, end: start + text.slice(start, end).trimEnd().length };
}

function bracketed(text: string, container: Container): Bracketed {
  return {
    ...spanOf(text, container),
    children: container.items.map((child) => spanOf(text, child as Child)),
  };
}

function isBlock(node: Node): boolean {
  return isCollection(node) ? !node.flow : isScalar(node) && Boolean(node.type?.startsWith("BLOCK"));
}

function sourceOf({ text, node }: Found): string {
  const { start, end } = spanOf(text, node);
  return text.slice(start, end);
}

/** The column of a block container's keys or dashes. */
function columnOf({ text, container }: Found): number {
  return container!.range![0] - startOfLine(text, container!.range![0]);
}

/** From just after an entry's colon, or an item's dash, to the end of its value. */
function tailOf(found: Found): Span {
  const { text, child } = found;
  const { start, end } = spanOf(text, child);
  if (isPair(child)) return { start: text.indexOf(":", spanOf(text, child.key).end) + 1, end };
  let line = startOfLine(text, start);
  while (line > 0 && text[line + columnOf(found)] !== "-") line = startOfLine(text, line - 1);
  return { start: line + columnOf(found) + 1, end };
}

function afterIndicator(found: Found): string {
  const { start, end } = tailOf(found);
  return found.text.slice(start, end);
}

/** The comment on the key's line stays on the key's line. */
function replaceAfterIndicator(old: Found, value: string): string {
  const { text } = old;
  const { start, end } = tailOf(old);
  const lineEnd = endOfLine(text, start);
  const rest =
    end <= lineEnd
      ? text.slice(end, lineEnd)
      : isBlock(old.node)
        ? (/^[ \t|>+-]*?([ \t]+#.*)/.exec(text.slice(start, lineEnd))?.[1] ?? "")
        : "";
  const firstLineEnd = endOfLine(value, 0);
  return splice(text, start, endOfLine(text, end), splice(value, firstLineEnd, firstLineEnd, rest));
}

function shifted(source: string, from: number, to: number, target: string): string {
  const [first, ...rest] = source.split(/\r?\n/);
  const moved = rest.map((line) =>
    line === "" ? "" : " ".repeat(to) + line.replace(new RegExp(`^ {0,${from}}`), ""),
  );
  return [first, ...moved].join(lineEndOf(target));
}

/** As the donor has it, where that is one line; then as JSON, which is YAML that fits anywhere. */
function inlineSpellings({ text, path }: Donor): string[] {
  const from = find(text, path);
  const source = from && !isBlock(from.node) ? sourceOf(from) : "\n";
  const json = JSON.stringify(valueAt(parseDocument(text, OPTIONS).toJS({ maxAliasCount: -1 }), path));
  return source === "" || source.includes("\n") ? [json] : [source, json];
}

function keySpelling(key: string, from: Found | undefined): string {
  const written = isPair(from?.child) && isScalar(from.child.key) && from.child.key.value === key;
  return written
    ? sourceOf({ ...from, node: (from.child as Pair<Node>).key })
    : stringify(key, { lineWidth: 0 }).trimEnd();
}
