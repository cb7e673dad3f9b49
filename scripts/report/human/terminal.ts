import { sanitizeLine, sanitizeLines } from "../../lib/text/sanitize.ts";
import type { Level } from "../results/item.ts";

export interface View {
  colour?: boolean;
  /** Also shows what is fine. */
  verbose?: boolean;
  /** Shows only drift and errors. */
  quiet?: boolean;
}

const ANSI_CODES = {
  ok: 32,
  drift: 33,
  unchecked: 33,
  warning: 33,
  error: 31,
  strong: 1,
  faint: 2,
  command: 36,
};
type TextStyle = keyof typeof ANSI_CODES;
export type Part = string | [TextStyle, string];

const DIFF_STYLES: Record<string, TextStyle> = { "+": "ok", "-": "error" };
export const LABEL_WIDTH = 8;

/** Lays out text for a terminal. It escapes control characters in everything that it is given. */
export class Terminal {
  readonly #lines: string[] = [];

  constructor(readonly view: View) {}

  line(...parts: Part[]): void {
    const styled = parts.map((part) =>
      typeof part === "string" ? sanitizeLine(part) : this.#applyStyle(part[0], sanitizeLine(part[1])),
    );
    this.#lines.push(styled.join("").trimEnd());
  }

  heading(label: Level, name: string, aside: string): void {
    this.line([label, `${label} `.padEnd(LABEL_WIDTH)], ["strong", name], "  ", ["faint", aside]);
  }

  /** Adds an indented line under a heading. */
  detail(...parts: Part[]): void {
    this.line(" ".repeat(LABEL_WIDTH), ...parts);
  }

  /** The lines after a message's first are a program's own output, so they are shown as a quotation. */
  message(text: string, indent = ""): void {
    const [first, ...rest] = text.split("\n");
    this.detail(indent, first!);
    for (const line of rest) this.detail(indent, ["faint", "│ "], line);
  }

  diff(text: string, indent = LABEL_WIDTH + 2): void {
    for (const line of sanitizeLines(text)) {
      const style = /^(\+\+\+|---|@@)/.test(line) ? "faint" : DIFF_STYLES[line.charAt(0)];
      this.#lines.push(" ".repeat(indent) + (style ? this.#applyStyle(style, line) : line));
    }
  }

  table(rows: string[][], indent = 0): void {
    const widths = rows.reduce<number[]>(
      (widest, row) => row.map((cell, column) => Math.max(cell.length, widest[column] ?? 0)),
      [],
    );
    for (const row of rows)
      this.line(" ".repeat(indent) + row.map((cell, column) => cell.padEnd(widths[column]!)).join("  "));
  }

  gap(): void {
    if (this.#lines.at(-1)) this.#lines.push("");
  }

  toString(): string {
    // A diff may end in a line of context that is one space, and is no valid patch without it.
    const text = this.#lines.slice(0, this.#lines.findLastIndex(Boolean) + 1).join("\n");
    return text && `${text}\n`;
  }

  #applyStyle(style: TextStyle, text: string): string {
    return this.view.colour && text ? `\u001B[${ANSI_CODES[style]}m${text}\u001B[0m` : text;
  }
}
