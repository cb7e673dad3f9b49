// Text from outside, made inert for Markdown: it is no markup, and it mentions, links and closes nothing.
import { sanitizeLine, sanitizeLines } from "../system/sanitize.ts";

/** Forges find `@name`, `#123`, `!45`, `GH-6` and addresses after unescaping, so those are broken with an unseen character. */
const REFERENCE = /([@#!$%~&](?=[\w"])|:(?=\/\/|\w+:)|\bgh-(?=\d)|\bwww(?=\.))/gi;

export function escapeText(text: string): string {
  const inert = sanitizeLine(text).replaceAll(REFERENCE, "$1\u2060");
  return inert
    .replaceAll(/[&<>\\`*_[\]|~$#]/g, (mark) =>
      mark === "<" ? "&lt;" : mark === ">" ? "&gt;" : mark === "&" ? "&amp;" : `\\${mark}`,
    )
    .replace(/^(\s*)([/+=-])/, "$1\\$2");
}

/** A name or a command. `inTable` keeps a pipe from ending the cell. */
export function inlineCode(text: string, inTable = false): string {
  // GitLab looks for closing keywords, and xport for its marker, in code too.
  const line = sanitizeLine(text).replaceAll(/(?<=[#<])(?=\d|!--)|(?<=\/issues\/)(?=\d)/g, "\u2060");
  const ticks = "`".repeat(longestRunOfTicks(line) + 1);
  const pad = /^[` ]|[` ]$|^$/.test(line) ? " " : "";
  return (
    ticks +
    pad +
    (inTable
      ? line.replaceAll(/(\\*)\|/g, (_, slashes: string) => `${slashes && `${slashes}\u2060`}\\|`)
      : line) +
    pad +
    ticks
  );
}

export function codeBlock(text: string, language = ""): string {
  const ticks = "`".repeat(Math.max(3, longestRunOfTicks(text) + 1));
  return [ticks + language, ...sanitizeLines(text), ticks].join("\n");
}

/** The cells are Markdown already. */
export function table(head: string[], rows: string[][]): string {
  return [head, head.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

function longestRunOfTicks(text: string): number {
  return (text.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 0);
}
