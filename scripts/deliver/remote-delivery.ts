import type { Member } from "../fleet/member.ts";
import type { RemoteTree } from "../fleet/remote-tree.ts";
import type { Visitor } from "../fleet/visitor.ts";
import type { Text } from "../forge/forge.ts";
import { readCommitter } from "../git/commits.ts";
import { Git } from "../git/git.ts";
import { plainLine } from "../report/plain-text.ts";
import { lazy } from "../system/collections.ts";
import { XportError } from "../system/error.ts";
import { shortSha } from "../system/words.ts";
import { advanceBase, commitChanges, PushRefused } from "./branch.ts";
import { ARCHIVED, Cascade, isArchived } from "./cascade.ts";
import { type Change, type Delivered, together } from "./change.ts";
import type { DeliveryOptions, Parcel } from "./parcel.ts";
import { permitted, remarksOn } from "./policy.ts";
import { Quota } from "./quota.ts";

const LONGEST_TITLE = 240;

type Plan = (remote: RemoteTree) => Promise<Parcel>;

/** Delivers to remotes, for one run: by pull request, or onto the base. */
export class RemoteDelivery {
  readonly #committer = lazy(() => readCommitter(new Git(this.dir)));
  readonly #quota: Quota;

  /** Commits take their author from git's configuration in `dir`. */
  constructor(
    private readonly visitor: Visitor,
    private readonly dir: string,
    private readonly options: DeliveryOptions,
  ) {
    this.#quota = new Quota(options.limit);
  }

  /** Undefined for an empty repository. `planAgain` is for what is left after a push, and goes into no report. */
  async deliver(member: Member, plan: Plan, planAgain: Plan): Promise<Delivered | undefined> {
    let remainder = false;
    const first = await this.visitor.remote(member, async (remote) => {
      if (!remote) return undefined;
      const parcel = await plan(remote);
      const { warnings, error } = remarksOn(parcel.changes, member.pullRequest);
      const pushed = this.options.deliver === "push" ? await this.#push(member, remote, parcel) : {};
      remainder =
        pushed.delivery?.state === "pushed" &&
        (parcel.unreviewed !== undefined || remote.tips.has(branchOf(member, parcel)));
      const delivered = together(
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
    return second.delivery?.state === "closed" ? together(second, first) : together(first, second);
  }

  /** Without a `delivery`, it is left to a pull request. */
  async #push(member: Member, remote: RemoteTree, parcel: Parcel): Promise<Delivered> {
    permitted(parcel.changes, member.pullRequest);
    const changes = permitted(parcel.unreviewed ?? parcel.changes, member.pullRequest);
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
      await advanceBase(remote, commit);
      return {
        delivery: { state: "pushed", ...delivery },
        messages: [`${remote.branch} is now at ${shortSha(commit)}.`],
      };
    } catch (error) {
      if (error instanceof PushRefused)
        return { warnings: [`it goes by pull request instead, since ${error.message}`] };
      throw error;
    }
  }

  async #propose(member: Member, remote: RemoteTree, parcel: Parcel): Promise<Delivered> {
    const changes = permitted(parcel.changes, member.pullRequest);
    const branch = branchOf(member, parcel);
    if (branch === remote.branch)
      throw new XportError(
        `${branch} is the base, and cannot be the cascade's branch too. Change pull_request.branch.`,
      );
    const allExcluded: Delivered =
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
    return together(allExcluded, await cascade.deliver());
  }
}

export function cascadeBranchOf({ pullRequest }: Member): string {
  return pullRequest.branch ?? "xport/cascade";
}

function branchOf(member: Member, parcel: Parcel): string {
  return parcel.branch ?? cascadeBranchOf(member);
}

function textOf({ pullRequest: { title_prefix = "" } }: Member, parcel: Parcel, changes: Change[]): Text {
  const { title: bare, body } = parcel.describe(changes);
  const title = [...plainLine(`${title_prefix.trim()} ${bare}`.trim())].slice(0, LONGEST_TITLE).join("");
  return { title, body };
}
