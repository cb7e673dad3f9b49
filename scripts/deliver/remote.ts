import type { Member } from "../fleet/member.ts";
import type { RemoteTree } from "../snapshot/remote-tree.ts";
import type { RepoReader } from "../fleet/repo-reader.ts";
import type { TitleAndBody } from "../forge/types.ts";
import { readCommitter } from "../git/commits.ts";
import { Git } from "../git/git.ts";
import { sanitizeLine } from "../system/sanitize.ts";
import { lazy } from "../system/collections.ts";
import { XportError } from "../system/error.ts";
import { shortSha } from "../system/text.ts";
import { pushToBase, commitChanges, PushRejectedError } from "./branch/push.ts";
import { ARCHIVED, Cascade, isArchived } from "./branch/ensure-branch.ts";
import { type Change, type DeliveryOutcome, mergeOutcomes } from "./change.ts";
import type { DeliveryOptions, RepoPlan } from "./plan.ts";
import { filterChanges, remarksOn } from "./policy.ts";
import { PullRequestLimit } from "./pull-request/limit.ts";

const LONGEST_TITLE = 240;

type Plan = (remote: RemoteTree) => Promise<RepoPlan>;

/** Delivers to remotes, for one run: by pull request, or onto the base. */
export class RemoteDelivery {
  readonly #committer = lazy(() => readCommitter(new Git(this.dir)));
  readonly #quota: PullRequestLimit;

  /** Commits take their author from git's configuration in `dir`. */
  constructor(
    private readonly visitor: RepoReader,
    private readonly dir: string,
    private readonly options: DeliveryOptions,
  ) {
    this.#quota = new PullRequestLimit(options.limit);
  }

  /** Undefined for an empty repository. `planAgain` is for what is left after a push, and goes into no report. */
  async deliver(member: Member, plan: Plan, planAgain: Plan): Promise<DeliveryOutcome | undefined> {
    let remainder = false;
    const first = await this.visitor.remote(member, async (remote) => {
      if (!remote) return undefined;
      const parcel = await plan(remote);
      const { warnings, error } = remarksOn(parcel.changes, member.pullRequest);
      const pushed = this.options.deliver === "push" ? await this.#push(member, remote, parcel) : {};
      remainder =
        pushed.delivery?.state === "pushed" &&
        (parcel.unreviewed !== undefined || remote.tips.has(branchOf(member, parcel)));
      const delivered = mergeOutcomes(
        { warnings },
        pushed,
        pushed.delivery ? {} : await this.#propose(member, remote, parcel),
      );
      if (error) throw new XportError(error);
      return delivered;
    });
    if (!first || !remainder) return first;
    const second = await this.visitor.remote(
      member,
      async (remote) => this.#propose(member, remote!, await planAgain(remote!)),
      { afresh: true },
    );
    return second.delivery?.state === "closed" ? mergeOutcomes(second, first) : mergeOutcomes(first, second);
  }

  /** Without a `delivery`, it is left to a pull request. */
  async #push(member: Member, remote: RemoteTree, parcel: RepoPlan): Promise<DeliveryOutcome> {
    filterChanges(parcel.changes, member.pullRequest);
    const changes = filterChanges(parcel.unreviewed ?? parcel.changes, member.pullRequest);
    if (changes.length === 0) return {};
    const hosted = await this.visitor.hosting(member);
    const delivery = { branch: remote.branch, url: null };
    if (hosted && (await isArchived(hosted)))
      return { delivery: { state: "skipped", ...delivery }, warnings: [ARCHIVED] };
    if (this.options.dryRun) return { delivery: { state: "planned", ...delivery } };
    const commit = await commitChanges(
      remote,
      changes,
      textOf(member, parcel, changes).title,
      await this.#committer(),
    );
    try {
      await pushToBase(remote, commit);
      return {
        delivery: { state: "pushed", ...delivery },
        messages: [`${remote.branch} is now at ${shortSha(commit)}.`],
      };
    } catch (error) {
      if (error instanceof PushRejectedError)
        return { warnings: [`it goes by pull request instead, since ${error.message}`] };
      throw error;
    }
  }

  async #propose(member: Member, remote: RemoteTree, parcel: RepoPlan): Promise<DeliveryOutcome> {
    const changes = filterChanges(parcel.changes, member.pullRequest);
    const branch = branchOf(member, parcel);
    if (branch === remote.branch)
      throw new XportError(
        `${branch} is the base, and cannot be the cascade's branch too. Change pull_request.branch.`,
      );
    const allExcluded: DeliveryOutcome =
      parcel.changes.length > 0 && changes.length === 0
        ? { delivery: { state: "skipped", branch, url: null } }
        : {};
    if (changes.length === 0 && (parcel.keepOpen || !remote.tips.has(branch))) return allExcluded;
    const { force, dryRun } = this.options;
    const cascade = new Cascade({
      remote,
      hosted: await this.visitor.hosting(member),
      branch,
      changes,
      text: () => textOf(member, parcel, changes),
      settings: member.pullRequest,
      committer: this.#committer,
      quota: this.#quota,
      force,
      dryRun,
    });
    return mergeOutcomes(allExcluded, await cascade.deliver());
  }
}

export function getCascadeBranch({ pullRequest }: Member): string {
  return pullRequest.branch ?? "xport/cascade";
}

function branchOf(member: Member, parcel: RepoPlan): string {
  return parcel.branch ?? getCascadeBranch(member);
}

function textOf(
  { pullRequest: { title_prefix = "" } }: Member,
  parcel: RepoPlan,
  changes: Change[],
): TitleAndBody {
  const { title: bare, body } = parcel.describe(changes);
  const title = [...sanitizeLine(`${title_prefix.trim()} ${bare}`.trim())].slice(0, LONGEST_TITLE).join("");
  return { title, body };
}
