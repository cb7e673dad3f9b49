// This file decides what a cascade branch needs. It writes nothing, so a dry run shows the real decision.
import type { PullRequest } from "../../forge/types.ts";
import { type Change, computeFingerprint, isUserRequested } from "../change.ts";
import { parseMarker } from "../pull-request/marker.ts";
import type { ExistingBranch } from "./existing-branch.ts";

/** There are changes, or an existing branch, or both. */
export interface BranchState {
  changes: Change[];
  base: string;
  existing?: ExistingBranch;
  /** The newest comes first. A remote that is not on a forge has no list. */
  pulls?: PullRequest[];
  force?: boolean;
}

export interface BranchDecision {
  /** `push` makes a new commit, and `describe` only writes the pull request. `close` also deletes the branch. */
  action: "keep" | "skip" | "hold" | "close" | "push" | "describe";
  reason: string;
}

export async function decideBranchAction(state: BranchState): Promise<BranchDecision> {
  const { changes, existing, pulls, force } = state;
  const hasChanges = changes.length > 0;
  if (hasChanges && !force && isDeclined(state))
    return { action: "skip", reason: "this change was declined" };
  // --force makes way for a change. It never deletes a branch that merely is not needed.
  if (existing && !(force && hasChanges) && !(await isSafeToReplace(existing, state)))
    return { action: "hold", reason: "it has manual commits" };
  if (!hasChanges) return { action: "close", reason: "the base needs no change" };
  if (!existing) return { action: "push", reason: "it does not exist" };
  if (!(await isUpToDate(existing, state)))
    return { action: "push", reason: "it has another change, is merged already, or conflicts with the base" };
  if (!pulls || isPullRequestUpToDate(findOpenPull(pulls), existing))
    return { action: "keep", reason: "it is up to date" };
  return { action: "describe", reason: "its pull request is missing or out of date" };
}

export function findOpenPull(pulls: PullRequest[] = []): PullRequest | undefined {
  return pulls.find(({ state }) => state === "open");
}

function isDeclined({ changes, existing, pulls = [] }: BranchState): boolean {
  const [last] = pulls;
  if (findOpenPull(pulls) || last?.state !== "closed") return false;
  const marker = parseMarker(last.body);
  // If someone has rewritten the body and lost the marker, the branch still says which change it was.
  const declined = marker?.change ?? (existing?.tip === last.headSha ? existing.fingerprint : undefined);
  return !marker?.closed && declined === computeFingerprint(changes);
}

/** A branch may be replaced or deleted only if no manual commit is lost with it. */
async function isSafeToReplace(branch: ExistingBranch, state: BranchState): Promise<boolean> {
  const { name, fingerprint } = branch;
  // A branch such as `develop` may have nothing that the base lacks, or end in a sealed commit, and not be xport's.
  const isOwnBranch = name.startsWith("xport/") || state.pulls?.some(({ body }) => parseMarker(body));
  if (!isOwnBranch) return fingerprint !== undefined && !(await branch.isMerged());
  const isReplaceable =
    fingerprint !== undefined &&
    (!isUserRequested(fingerprint) || isUserRequested(computeFingerprint(state.changes)));
  return isReplaceable || hasMergedPull(branch, state) || branch.areChangesInBase();
}

/** A branch that is up to date is not pushed again, because a push dismisses approvals and restarts CI. */
async function isUpToDate(branch: ExistingBranch, state: BranchState): Promise<boolean> {
  if (branch.fingerprint !== computeFingerprint(state.changes) || hasMergedPull(branch, state)) return false;
  const open = findOpenPull(state.pulls);
  // The same drift returns if the base reverts the branch after merging it.
  if (open ? open.base !== state.base : await branch.isMerged()) return false;
  return branch.mergesCleanly(state.changes);
}

function isPullRequestUpToDate(open: PullRequest | undefined, { fingerprint }: ExistingBranch): boolean {
  if (!open) return false;
  // A body without a marker was written by hand, and stays until the change differs.
  const marker = parseMarker(open.body) ?? { change: fingerprint };
  return marker.change === fingerprint && !marker.closed && !marker.pending;
}

function hasMergedPull({ tip }: ExistingBranch, { pulls = [] }: BranchState): boolean {
  return pulls.some(({ state, headSha }) => state === "merged" && headSha === tip);
}
