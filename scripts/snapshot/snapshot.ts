import type { LineEndingRule } from "../git/line-endings.ts";
import type { Entry } from "../git/objects.ts";

/** A repository's files at one moment, as git stores them. Questions asked together are answered together. */
export interface Snapshot {
  /** The base branch; null outside a repository. */
  readonly branch: string | null;
  /** Costs more than asking for a few entries. */
  readonly tracked: ReadonlyMap<string, Entry>;
  /** What stands at a path: a file, link, submodule or folder. */
  entry(path: string): Promise<Entry | undefined>;
  /** The bytes of a file, or the target of a link. */
  read(path: string): Promise<Buffer>;
  /** In a work tree: the bytes that HEAD has of a file. */
  readCommitted?(path: string): Promise<Buffer | undefined>;
  lineEndingRule(path: string): Promise<LineEndingRule>;
}
