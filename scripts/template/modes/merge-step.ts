import type { KeyPath } from "../../document/parse-result.ts";
import type { Note } from "./merge-notes.ts";

/** One edit of a member's JSON or YAML file. */
export interface MergeStep {
  path: KeyPath;
  /** This is the value's path in the template. A removal has none. */
  from?: KeyPath;
  /** This is the value key of the template's outdated list item that the step replaces or removes. */
  oldItem?: string;
  note?: Note;
}
