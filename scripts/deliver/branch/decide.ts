// Decides what a cascade needs, from what stands on the remote. It writes nothing, so a dry run shows this very decision.
import type { PullRequest } from "../../forge/types.ts";
import { type Change, fingerprint, isUserRequested } from "../change.ts";
import type { ExistingBranch } from "./existing-branch.ts";
import { parseMarker } from "../pull-request/marker.ts";

export interface BranchState {
  changes: Change[];
  base: string;
  branch?: ExistingBranch;
  /** Newest first; undefined off the forge. */
  pulls?: PullRequest[];
  force?: boolean;
}

export type BranchAction =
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

export async function decideBranchAction(found: BranchState): Promise<BranchAction> {
  const { changes, branch, pulls, force } = found;
  if (changes.length === 0 && !branch) return "nothing";
  if (changes.length > 0 && !force && isDeclined(found)) return "declined";
  // Force makes way for a change. It is no licence to tidy up.
  if (branch && !(force && changes.length > 0) && !(await isSafeToReplace(branch, found))) return "hold";
  if (changes.length === 0) return "close";
  if (!branch || !(await proposesChanges(branch, found))) return "push";
  if (!pulls) return "unchanged";
  const open = findOpenPull(pulls);
  // A body without its marker is a person's, and stays until the change differs.
  const marker = open && (parseMarker(open.body) ?? { change: branch.change });
  return marker && marker.change === branch.change && !marker.closed && !marker.pending
    ? "unchanged"
    : "describe";
}

export function findOpenPull(pulls: PullRequest[] = []): PullRequest | undefined {
  return pulls.find(({ state }) => state === "open");
}

function isDeclined({ changes, branch, pulls = [] }: BranchState): boolean {
  const [last] = pulls;
  if (findOpenPull(pulls) || last?.state !== "closed") return false;
  const marker = parseMarker(last.body);
  // A person may have rewritten the body, and the marker with it.
  const refused = marker?.change ?? (branch?.tip === last.headSha ? branch.change : undefined);
  return !marker?.closed && refused === fingerprint(changes);
}

/** A branch may be replaced or deleted only where nothing of a person's can be lost with it. */
async function isSafeToReplace(branch: ExistingBranch, found: BranchState): Promise<boolean> {
  // A branch such as `develop` may have nothing that the base lacks, even end in a sealed commit, and still not be ours.
  const wasOurs = branch.name.startsWith("xport/") || found.pulls?.some(({ body }) => parseMarker(body));
  if (!wasOurs) return branch.change !== undefined && !(await branch.hasLanded());
  const isReplaceable =
    branch.change !== undefined &&
    (!isUserRequested(branch.change) || isUserRequested(fingerprint(found.changes)));
  return isReplaceable || wasMerged(branch, found) || branch.isAllInBase();
}

/** If so it is not pushed again: that would dismiss approvals and restart CI. */
async function proposesChanges(branch: ExistingBranch, found: BranchState): Promise<boolean> {
  if (branch.change !== fingerprint(found.changes) || wasMerged(branch, found)) return false;
  const open = findOpenPull(found.pulls);
  // The same drift can return, where the base has reverted the branch after merging it.
  if (open ? open.base !== found.base : await branch.hasLanded()) return false;
  return branch.mergesCleanly(found.changes);
}

function wasMerged({ tip }: ExistingBranch, { pulls = [] }: BranchState): boolean {
  return pulls.some(({ state, headSha }) => state === "merged" && headSha === tip);
}
