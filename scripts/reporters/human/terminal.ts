import type { Status } from "../../../schema/results.ts";
import { sanitizeLine, sanitizeLines } from "../../system/sanitize.ts";

export interface View {
  colour?: boolean;
  /** Also shows what is fine. */
  verbose?: boolean;
  /** Shows only drift and errors. */
  quiet?: boolean;
}

const TONES = { ok: 32, drift: 33, warning: 33, error: 31, strong: 1, faint: 2, command: 36 };
export type Tone = keyof typeof TONES;

const LABEL_WIDTH = 8;

/** Lays out text for a terminal. All that passes through it is made plain first. */
export class Terminal {
  readonly #lines: string[] = [];

  constructor(readonly view: View) {}

  /** A line of parts, each with or without a tone. */
  line(...parts: (string | [Tone, string])[]): void {
    const painted = parts.map((part) =>
      typeof part === "string" ? sanitizeLine(part) : this.#paint(part[0], sanitizeLine(part[1])),
    );
    this.#lines.push(painted.join("").trimEnd());
  }

  heading(label: Status | "warning", name: string, aside: string): void {
    this.line([label, label.padEnd(LABEL_WIDTH)], ["strong", name], "  ", ["faint", aside]);
  }

  /** A line under a heading. */
  detail(...parts: (string | [Tone, string])[]): void {
    this.line(" ".repeat(LABEL_WIDTH), ...parts);
  }

  /** Its later lines are a program's own output, and are set off as such. */
  message(text: string, indent = ""): void {
    const [first, ...rest] = text.split("\n");
    this.detail(indent, first!);
    for (const line of rest) this.detail(indent, ["faint", "│ "], line);
  }

  diff(text: string, indent = LABEL_WIDTH + 2): void {
    for (const line of sanitizeLines(text)) {
      const tone = /^(\+\+\+|---|@@)/.test(line)
        ? "faint"
        : line.startsWith("+")
          ? "ok"
          : line.startsWith("-")
            ? "error"
            : undefined;
      this.#lines.push(" ".repeat(indent) + (tone ? this.#paint(tone, line) : line));
    }
  }

  /** Columns as wide as their widest cell. */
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
    const text = this.#lines.join("\n").trimEnd();
    return text && `${text}\n`;
  }

  #paint(tone: Tone, text: string): string {
    return this.view.colour && text ? `\u001B[${TONES[tone]}m${text}\u001B[0m` : text;
  }
}
