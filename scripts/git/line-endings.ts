import { isBinary } from "../system/encoding.ts";
import type { Git } from "./git.ts";
import { parseGitBoolean } from "./config.ts";

/** What git does to one path's line ends. */
export interface LineEndingRule {
  /** Whether CRLF is stored as LF; `auto` where that holds only for files that look like text. */
  text: boolean | "auto";
  /** Whether LF is checked out as CRLF. */
  crlf: boolean;
}

export interface LineEndingConfig {
  autocrlf?: string;
  eol?: string;
}

export const UNCONVERTED: LineEndingRule = { text: false, crlf: false };

export async function readLineEndingRules(
  git: Git,
  paths: string[],
  config: LineEndingConfig,
  flags: string[] = [],
): Promise<LineEndingRule[]> {
  const input = paths.map((path) => `${path}\0`).join("");
  const fields = await git.fields([...flags, "check-attr", "-z", "--stdin", "text", "eol"], { input });
  return paths.map((_, index) => ruleFor(fields[index * 6 + 2], fields[index * 6 + 5], config));
}

/** The bytes that git would store. */
export function toGitLineEndings(bytes: Buffer, rule: LineEndingRule): Buffer {
  return hasCrlf(bytes) && applies(bytes, rule) ? replaced(bytes, /\r\n/g, "\n") : bytes;
}

/** The bytes that git would check out. */
export function toDiskLineEndings(bytes: Buffer, rule: LineEndingRule): Buffer {
  return rule.crlf && applies(bytes, rule) && !hasCrlf(bytes) ? replaced(bytes, /\n/g, "\r\n") : bytes;
}

export function hasCrlf(bytes: Buffer): boolean {
  return bytes.includes("\r\n");
}

function ruleFor(
  text: string | undefined,
  eol: string | undefined,
  config: LineEndingConfig,
): LineEndingRule {
  const hasEol = eol === "lf" || eol === "crlf";
  const autocrlf = parseGitBoolean(config.autocrlf);
  const input = config.autocrlf === "input";
  const crlfByDefault = config.eol === "crlf" || (config.eol !== "lf" && process.platform === "win32");
  const crlf = hasEol ? eol === "crlf" : autocrlf || (!input && crlfByDefault);
  if (text === "unset") return UNCONVERTED;
  if (text === "set" || (hasEol && text !== "auto")) return { text: true, crlf };
  return text === "auto" || autocrlf || input ? { text: "auto", crlf } : UNCONVERTED;
}

function applies(bytes: Buffer, { text }: LineEndingRule): boolean {
  return text === "auto" ? !isBinary(bytes) && !/\0|\r(?!\n)/.test(bytes.toString("latin1")) : text;
}

function replaced(bytes: Buffer, from: RegExp, to: string): Buffer {
  return Buffer.from(bytes.toString("latin1").replace(from, to), "latin1");
}
