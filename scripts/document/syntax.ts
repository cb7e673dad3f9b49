import type { KeyPath } from "./parse-result.ts";

/** A value where it stands in a text of the same format, so that it can be copied as it is spelt. */
export interface SourceValue {
  text: string;
  path: KeyPath;
}

/** Edits of one format's text that leave every other byte alone. Each may offer several, the best-looking first. */
export interface Syntax {
  /** `path` exists. */
  replace(text: string, path: KeyPath, donor: SourceValue): string[];
  /** `path` is a key that its map lacks, or the index after its list's last. */
  add(text: string, path: KeyPath, donor: SourceValue): string[];
  /** `path` is a key. */
  remove(text: string, path: KeyPath): string[];
  /** A text that holds just this value. */
  serialize(value: string): string;
}
