// Decides what a cascade needs, from what stands on the remote. It writes nothing, so a dry run shows this very decision.
import type { PullRequest } from "../forge/forge.ts";
import { type Change, fingerprint, isChosen } from "./change.ts";
import type { ExistingBranch } from "./existing-branch.ts";
import { markerIn } from "./marker.ts";

export interface Found {
  changes: Change[];
  base: string;
  branch?: ExistingBranch;
  /** Newest first; undefined off the forge. */
  pulls?: PullRequest[];
  force?: boolean;
}

export type Decision =
  | "nothing"
  | "unchanged"
  | "declined"
  /** A person's work is in the way. */
  | "hold"
  /** Close the pull request, and delete the branch. */
  | "close"
  /** Push a new commit, and ensure the pull request. */
  | "push"
  /** The branch is right, but its pull request is missing or behind. */
  | "describe";

export async function decide(found: Found): Promise<Decision> {
  const { changes, branch, pulls, force } = found;
  if (changes.length === 0 && !branch) return "nothing";
  if (changes.length > 0 && !force && isDeclined(found)) return "declined";
  // Force makes way for a change. It is no licence to tidy up.
  if (branch && !(force && changes.length > 0) && !(await isExpendable(branch, found))) return "hold";
  if (changes.length === 0) return "close";
  if (!branch || !(await proposesChanges(branch, found))) return "push";
  if (!pulls) return "unchanged";
  const open = openAmong(pulls);
  // A body without its marker is a person's, and stays until the change differs.
  const marker = open && (markerIn(open.body) ?? { change: branch.change });
  return marker && marker.change === branch.change && !marker.closed && !marker.pending
    ? "unchanged"
    : "describe";
}

export function openAmong(pulls: PullRequest[] = []): PullRequest | undefined {
  return pulls.find(({ state }) => state === "open");
}

function isDeclined({ changes, branch, pulls = [] }: Found): boolean {
  const [last] = pulls;
  if (openAmong(pulls) || last?.state !== "closed") return false;
  const marker = markerIn(last.body);
  // A person may have rewritten the body, and the marker with it.
  const refused = marker?.change ?? (branch?.tip === last.headSha ? branch.change : undefined);
  return !marker?.closed && refused === fingerprint(changes);
}

/** A branch may be replaced or deleted only where nothing of a person's can be lost with it. */
async function isExpendable(branch: ExistingBranch, found: Found): Promise<boolean> {
  // A branch such as `develop` may have nothing that the base lacks, even end in a sealed commit, and still not be ours.
  const wasOurs = branch.name.startsWith("xport/") || found.pulls?.some(({ body }) => markerIn(body));
  if (!wasOurs) return branch.change !== undefined && !(await branch.hasLanded());
  const isReplaceable =
    branch.change !== undefined && (!isChosen(branch.change) || isChosen(fingerprint(found.changes)));
  return isReplaceable || wasMerged(branch, found) || branch.isAllInBase();
}

/** If so it is not pushed again: that would dismiss approvals and restart CI. */
async function proposesChanges(branch: ExistingBranch, found: Found): Promise<boolean> {
  if (branch.change !== fingerprint(found.changes) || wasMerged(branch, found)) return false;
  const open = openAmong(found.pulls);
  // The same drift can return, where the base has reverted the branch after merging it.
  if (open ? open.base !== found.base : await branch.hasLanded()) return false;
  return branch.mergesCleanly(found.changes);
}

function wasMerged({ tip }: ExistingBranch, { pulls = [] }: Found): boolean {
  return pulls.some(({ state, headSha }) => state === "merged" && headSha === tip);
}
