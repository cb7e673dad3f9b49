import type { Cause, Commit } from "../../../schema/results.ts";
import type { Change } from "../../deliver/change.ts";
import type { Snapshot } from "../../snapshot/snapshot.ts";
import type { Entry } from "../../git/objects.ts";
import type { MemberFile } from "../../template/modes/mode.ts";
import type { PastVersions } from "../../template/member-template.ts";

/** A change, and what a reader of its pull request wants to know of it. */
export interface SyncChange extends Change {
  cause: Cause;
  /** The template commits behind it. */
  commits: Commit[];
  /** Such as "retired from the template". */
  notes: string[];
  /** It raises a watched value, which no one has reviewed for this repository. */
  watched?: boolean;
}

export interface SyncPlan {
  changes: SyncChange[];
  warnings: string[];
}

export function toMemberFile(snapshot: Snapshot, path: string, entry: Entry): MemberFile {
  return { ...entry, read: () => snapshot.read(path), lineEndingRule: () => snapshot.lineEndingRule(path) };
}

/** `missed` counts the past versions that came after the copy's; it is undefined where the copy is none of them. */
export function explainCause(
  { versions, complete }: PastVersions,
  missed: number | undefined,
): Pick<SyncChange, "cause" | "commits"> {
  const commits = versions.slice(0, missed ?? 1).flatMap(({ commit }) => commit ?? []);
  return { cause: missed !== undefined ? "stale" : complete ? "edited" : "unknown", commits };
}
