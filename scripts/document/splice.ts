// Edits to text by position, for the JSON and YAML editors.

export interface Span {
  start: number;
  end: number;
}

/** A bracketed map or list, and its comma-separated children. */
export interface Bracketed extends Span {
  children: Span[];
}

const COMMENT = String.raw`\/\/[^\r\n]*|\/\*(?:[^*]|\*(?!\/))*\*\/|#[^\r\n]*`;
const UP_TO_COMMA = new RegExp(String.raw`(?:\s|${COMMENT})*`, "y");
const REST_OF_LINE = new RegExp(String.raw`(?:[ \t]|${COMMENT})*`, "y");

export function splice(text: string, start: number, end: number, insert = ""): string {
  return text.slice(0, start) + insert + text.slice(end);
}

export function detectLineEnding(text: string): string {
  return text[text.indexOf("\n") - 1] === "\r" ? "\r\n" : "\n";
}

function startOfLine(text: string, offset: number): number {
  return offset === 0 ? 0 : text.lastIndexOf("\n", offset - 1) + 1;
}

/** Before the line's end. */
export function endOfLine(text: string, offset: number): number {
  return skip(/[^\r\n]*/y, text, offset);
}

export function columnAt(text: string, offset: number): number {
  return offset - startOfLine(text, offset);
}

/** Moves all lines but the first to the right, or to the left. */
export function reindent(source: string, by: number, eol: string): string {
  const [first, ...rest] = source.split(/\r?\n/);
  const surplus = new RegExp(`^ {0,${Math.max(0, -by)}}`);
  return [first, ...rest.map((line) => line && line.replace(surplus, " ".repeat(Math.max(0, by))))].join(eol);
}

export function indentAt(text: string, offset: number): string {
  const start = startOfLine(text, offset);
  return text.slice(start, skip(/[ \t]*/y, text, start));
}

export function startsLine(text: string, offset: number): boolean {
  return text.slice(startOfLine(text, offset), offset).trim() === "";
}

/** Takes out whole lines, with the line end before them where the last has none. */
export function removeLines(text: string, { start, end }: Span): string {
  const from = startOfLine(text, start);
  const to = text.indexOf("\n", end);
  return to >= 0 ? splice(text, from, to + 1) : text.slice(0, from).replace(/\r?\n$/, "");
}

/**
 * Adds a last child, laid out like the one before it. `piece` gets the indentation of its own line, or nothing where it
 * must stay on one line. An empty container is opened up only if there is a `unit` of indentation.
 */
export function addChild(
  text: string,
  container: Bracketed,
  piece: (indent?: string) => string,
  unit?: string,
): string {
  const eol = detectLineEnding(text);
  const last = container.children.at(-1);
  if (!last) {
    const inside = text.slice(container.start + 1, container.end - 1);
    if (unit === undefined) return splice(text, container.start + 1, container.start + 1, piece());
    const outer = indentAt(text, container.start);
    const at = container.start + 1 + inside.trimEnd().length;
    return splice(
      text,
      at,
      at,
      eol + outer + unit + piece(outer + unit) + (inside.includes("\n") ? "" : eol + outer),
    );
  }
  if (!startsLine(text, last.start)) return splice(text, last.end, last.end, `, ${piece()}`);
  const indent = indentAt(text, last.start);
  const comma = commaAfter(text, last);
  const at = skip(REST_OF_LINE, text, comma === undefined ? last.end : comma + 1);
  const added = splice(text, at, at, eol + indent + piece(indent) + (comma === undefined ? "" : ","));
  return comma === undefined ? splice(added, last.end, last.end, ",") : added;
}

/** Takes out a child and one comma. A comment on the child's own line goes with it. */
export function removeChild(text: string, { children }: Bracketed, index: number): string {
  const child = children[index]!;
  const comma = commaAfter(text, child);
  const rest = comma === undefined ? text : splice(text, comma, comma + 1);
  const lineEnd = skip(REST_OF_LINE, rest, child.end);
  const endsLine = lineEnd === endOfLine(rest, lineEnd);
  const end = comma === undefined || endsLine ? child.end : skip(/[ \t]*/y, rest, child.end);
  const removed =
    endsLine && startsLine(rest, child.start)
      ? removeLines(rest, { start: child.start, end: lineEnd })
      : splice(rest, child.start, end);
  const before = comma === undefined && index > 0 ? commaAfter(text, children[index - 1]!) : undefined;
  if (before === undefined) return removed;
  return splice(removed, before, /^, *$/.test(text.slice(before, child.start)) ? child.start : before + 1);
}

function commaAfter(text: string, { end }: Span): number | undefined {
  const at = skip(UP_TO_COMMA, text, end);
  return text[at] === "," ? at : undefined;
}

function skip(sticky: RegExp, text: string, from: number): number {
  sticky.lastIndex = from;
  return sticky.test(text) ? sticky.lastIndex : from;
}
