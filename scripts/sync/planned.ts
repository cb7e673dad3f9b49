import type { Cause, Commit } from "../../schema/results.ts";
import type { Change } from "../deliver/change.ts";
import type { Snapshot } from "../fleet/snapshot.ts";
import type { Entry } from "../git/objects.ts";
import type { Copy } from "./modes/mode.ts";
import type { Past } from "./template/member-template.ts";

/** A change, and what a reader of its pull request wants to know of it. */
export interface Planned extends Change {
  cause: Cause;
  /** The template commits behind it. */
  commits: Commit[];
  /** Such as "retired from the template". */
  notes: string[];
  /** It raises a watched value, which no one has reviewed for this repository. */
  watched?: boolean;
}

export interface Plan {
  changes: Planned[];
  warnings: string[];
}

export function copyAt(snapshot: Snapshot, path: string, entry: Entry): Copy {
  return { ...entry, read: () => snapshot.read(path), lineEnds: () => snapshot.lineEnds(path) };
}

/** `missed` counts the past versions that came after the copy's; it is undefined where the copy is none of them. */
export function explained(
  { versions, complete }: Past,
  missed: number | undefined,
): Pick<Planned, "cause" | "commits"> {
  const commits = versions.slice(0, missed ?? 1).flatMap(({ commit }) => commit ?? []);
  return { cause: missed !== undefined ? "stale" : complete ? "edited" : "unknown", commits };
}
