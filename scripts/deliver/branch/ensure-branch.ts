import type { HostedRepo } from "../../fleet/forges.ts";
import type { Member } from "../../fleet/member.ts";
import type { PullRequest, TitleAndBody } from "../../forge/types.ts";
import type { RemoteTree } from "../../snapshot/remote-tree.ts";
import { debug } from "../../system/debug.ts";
import { type Change, computeFingerprint } from "../change.ts";
import { createOutcome, type DeliveryOutcome, mergeOutcomes } from "../outcome.ts";
import { closePullRequest, commentOnHold, ensurePullRequest } from "../pull-request/ensure-pull-request.ts";
import type { DeliveryRun } from "../run.ts";
import { decideBranchAction, findOpenPull } from "./decide.ts";
import { ExistingBranch } from "./existing-branch.ts";
import { commitChanges, moveBranch } from "./push.ts";

const ARCHIVED = "the repository is archived. Unarchive it, or take it out of the fleet.";

interface EnsureBranchOptions {
  member: Member;
  remote: RemoteTree;
  /** A remote that is not on a forge gets the branch, and no pull request. */
  hosted?: HostedRepo;
  branch: string;
  changes: Change[];
  /** There is a text whenever there are changes. */
  text?: TitleAndBody;
  run: DeliveryRun;
}

/** Keeps one branch with one commit, and its pull request. If nothing is new, it writes nothing. */
export async function ensureBranch(options: EnsureBranchOptions): Promise<DeliveryOutcome> {
  const { member, remote, hosted, branch, changes, run } = options;
  const { force, dryRun } = run.options;
  const existing = await ExistingBranch.read(remote, branch);
  const pulls = await hosted?.forge.listPullRequests(hosted.repo, branch);
  const open = findOpenPull(pulls);
  const { action, reason } = await decideBranchAction({
    changes,
    base: remote.branch,
    existing,
    pulls,
    force,
  });
  debug("deliver", `${member.name}: ${action} ${branch}, because ${reason}`);

  if (action === "keep") return createOutcome("unchanged", branch, open?.url);
  if (action === "skip") return createOutcome("declined", branch, pulls![0]!.url);
  const skipped = await skipIfArchived(hosted, branch, open?.url);
  if (skipped) return skipped;
  if (action === "hold") return holdBranch(options, open);
  if (action === "close")
    return dryRun ? toDryRunOutcome(branch, "closed and deleted", open) : closeBranch(options, open);

  const isNew = hosted ? !open : !existing?.fingerprint || (await existing.isMerged());
  const state = isNew ? "created" : "updated";
  const write = async (): Promise<DeliveryOutcome> =>
    dryRun
      ? toDryRunOutcome(branch, state, open)
      : writeBranchAndPullRequest(options, action === "push", state, open);
  const outcome = await (isNew ? run.limit.runIfAllowed(write) : write());
  if (!outcome)
    return {
      ...createOutcome("deferred", branch),
      messages: ["--limit is reached. Run again for the rest."],
    };
  const isOverwritten = force && existing && !existing.fingerprint;
  const warnings = isOverwritten ? [`--force overwrites ${branch}, which was at ${existing.tip}.`] : [];
  return mergeOutcomes(outcome, { warnings });
}

export async function skipIfArchived(
  hosted: HostedRepo | undefined,
  branch: string,
  url?: string,
): Promise<DeliveryOutcome | undefined> {
  const isArchived = hosted && (await hosted.forge.getRepository(hosted.repo)).archived;
  return isArchived ? { ...createOutcome("skipped", branch, url), warnings: [ARCHIVED] } : undefined;
}

async function writeBranchAndPullRequest(
  { member, remote, hosted, branch, changes, text, run }: EnsureBranchOptions,
  needsPush: boolean,
  state: "created" | "updated",
  open?: PullRequest,
): Promise<DeliveryOutcome> {
  if (needsPush)
    await moveBranch(
      remote,
      branch,
      await commitChanges(remote, changes, text!.title, await run.getCommitter()),
    );
  if (!hosted) return createOutcome(state, branch);
  const content = { ...text!, branch, base: remote.branch, fingerprint: computeFingerprint(changes) };
  const { url, wrote, warnings } = await ensurePullRequest(hosted, member.pullRequest, content, open);
  return { ...createOutcome(needsPush || wrote ? state : "unchanged", branch, url), warnings };
}

async function holdBranch(options: EnsureBranchOptions, open?: PullRequest): Promise<DeliveryOutcome> {
  const { hosted, branch, changes, run } = options;
  const forceHint = changes.length > 0 ? ", or overwrite it with --force" : "";
  const message = `${branch} has manual commits, so it was left alone. Merge or delete it${forceHint}.`;
  if (changes.length === 0 && !open) return { warnings: [message] };
  if (open && !run.options.dryRun) await commentOnHold(hosted!, branch, open);
  return { ...createOutcome("held", branch, open?.url), messages: [message] };
}

async function closeBranch(options: EnsureBranchOptions, open?: PullRequest): Promise<DeliveryOutcome> {
  const { member, remote, hosted, branch } = options;
  const deleteBranch = (): Promise<void> => moveBranch(remote, branch, undefined);
  await (hosted
    ? closePullRequest(hosted, member.pullRequest, { branch, open, deleteBranch })
    : deleteBranch());
  return createOutcome("closed", branch, open?.url);
}

function toDryRunOutcome(branch: string, action: string, open?: PullRequest): DeliveryOutcome {
  return { ...createOutcome("planned", branch, open?.url), messages: [`${branch} would be ${action}.`] };
}
