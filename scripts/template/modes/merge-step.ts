import type { Document } from "../../document/document.ts";
import type { KeyPath } from "../../document/parse-result.ts";
import { getValue } from "../../document/pointer.ts";

const MAX_QUOTED_CHARACTERS = 120;

/** One edit of a member's JSON or YAML file. */
export interface MergeStep {
  path: KeyPath;
  /** This is the value's path in the template. A removal has none. */
  from?: KeyPath;
  /** This is the value key of the template's outdated list item that the step replaces or removes. */
  oldItem?: string;
  note?: string;
}

/** Writes a value on one line for a note. An object keeps its key order, because its first key usually names it. */
export function quoteValue(document: Document, path: KeyPath): string {
  const value = getValue(document.value, path);
  const text = typeof value === "object" ? JSON.stringify(value) : document.toValueKey(path)!;
  const characters = Array.from(text);
  if (characters.length <= MAX_QUOTED_CHARACTERS) return text;
  return `${characters.slice(0, MAX_QUOTED_CHARACTERS).join("")}…`;
}
