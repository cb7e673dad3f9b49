import type { LineEndingRule } from "../git/line-endings.ts";
import type { Entry } from "../git/objects.ts";

/** A repository's files at one moment, as git stores them. Calls that are made together share one git command. */
export interface Snapshot {
  /** The base branch, or null outside a repository. */
  readonly branch: string | null;
  /** Listing every file costs more than asking for a few entries. */
  readonly tracked: ReadonlyMap<string, Entry>;
  /** Returns the file, link, submodule or folder at a path. */
  entry(path: string): Promise<Entry | undefined>;
  /** Returns the bytes of a file, or the target of a link. */
  read(path: string): Promise<Buffer>;
  /** Only a work tree has this. It returns a file's bytes in HEAD. */
  readCommitted?(path: string): Promise<Buffer | undefined>;
  lineEndingRule(path: string): Promise<LineEndingRule>;
}

/** A remote or a work tree, from which snapshots are read. */
export interface SnapshotSource {
  /** Runs `attempt`, and runs it again after a failure that a new snapshot may fix. */
  withRetry<T>(attempt: () => Promise<T>): Promise<T>;
  /** Call it inside `withRetry`; the snapshot is valid until that attempt ends. An empty repository has none. */
  read(options?: { refresh?: boolean }): Promise<Snapshot | undefined>;
}
