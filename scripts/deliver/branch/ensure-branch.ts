import type { PullRequestSettings } from "../../../schema/fleet.ts";
import type { Delivery } from "../../../schema/results.ts";
import type { HostedRepo } from "../../fleet/forges.ts";
import type { RemoteTree } from "../../snapshot/remote-tree.ts";
import type { PullRequest, TitleAndBody } from "../../forge/types.ts";
import type { Committer } from "../../git/commits.ts";
import { commitChanges, moveBranch } from "./push.ts";
import { type Change, type DeliveryOutcome, fingerprint, mergeOutcomes } from "../change.ts";
import { ExistingBranch } from "./existing-branch.ts";
import { decideBranchAction, findOpenPull } from "./decide.ts";
import { PullRequestDesk } from "../pull-request/ensure-pull-request.ts";
import type { PullRequestLimit } from "../pull-request/limit.ts";

export interface CascadeOrder {
  remote: RemoteTree;
  /** Absent for a remote that gets the branch alone. */
  hosted?: HostedRepo;
  branch: string;
  changes: Change[];
  text: () => TitleAndBody;
  settings: PullRequestSettings;
  committer: () => Promise<Committer>;
  quota: PullRequestLimit;
  force?: boolean;
  dryRun?: boolean;
}

/** One branch, one commit, one pull request. With nothing new it writes nothing. */
export class Cascade {
  readonly #desk?: PullRequestDesk;
  #pulls?: PullRequest[];

  constructor(private readonly order: CascadeOrder) {
    this.#desk = order.hosted && new PullRequestDesk(order.hosted, order.branch, order.settings);
  }

  async deliver(): Promise<DeliveryOutcome> {
    const { remote, hosted, branch, changes, force, quota } = this.order;
    const existing = await ExistingBranch.read(remote, branch);
    if (changes.length > 0 || existing) this.#pulls = await hosted?.forge.pullRequests(hosted.repo, branch);
    const decision = await decideBranchAction({
      changes,
      base: remote.branch,
      branch: existing,
      pulls: this.#pulls,
      force,
    });
    if (decision === "nothing") return {};
    if (decision === "unchanged") return this.#ended("unchanged");
    if (decision === "declined") return this.#ended("declined", this.#pulls![0]!.url);
    if (hosted && (await isArchived(hosted))) return { ...this.#ended("skipped"), warnings: [ARCHIVED] };
    if (decision === "hold") return this.#hold();
    if (decision === "close") return this.order.dryRun ? this.#planned("closed and deleted") : this.#close();
    const isNew = hosted ? !this.#open : !existing?.change || (await existing.hasLanded());
    const propose = async (): Promise<DeliveryOutcome> =>
      this.order.dryRun
        ? this.#planned(isNew ? "created" : "updated")
        : this.#propose(decision === "push", isNew);
    const proposed = await (isNew ? quota.spend(propose) : propose());
    if (!proposed)
      return { ...this.#ended("deferred"), messages: ["--limit is reached. Run again for the rest."] };
    const overwritten = force && existing && !existing.change;
    return mergeOutcomes(proposed, {
      warnings: overwritten ? [`--force overwrites ${branch}, which was at ${existing.tip}.`] : [],
    });
  }

  #planned(fate: string): DeliveryOutcome {
    return { ...this.#ended("planned"), messages: [`${this.order.branch} would be ${fate}.`] };
  }

  get #open(): PullRequest | undefined {
    return findOpenPull(this.#pulls);
  }

  async #propose(push: boolean, isNew: boolean): Promise<DeliveryOutcome> {
    const { remote, branch, changes, committer } = this.order;
    const { title, body } = this.order.text();
    if (push)
      await moveBranch(remote, branch, await commitChanges(remote, changes, title, await committer()));
    const [proposal, change, open] = [
      { branch, base: remote.branch, title, body },
      fingerprint(changes),
      this.#open,
    ];
    const ensured = await (open
      ? this.#desk?.update(open, proposal, change)
      : this.#desk?.open(proposal, change));
    const state = !push && !ensured?.wrote ? "unchanged" : isNew ? "created" : "updated";
    return { ...this.#ended(state, ensured?.url), warnings: ensured?.warnings };
  }

  async #hold(): Promise<DeliveryOutcome> {
    const { branch, changes, dryRun } = this.order;
    const said = `${branch} has manual commits, so it was left alone. Merge or delete it${changes.length > 0 ? ", or overwrite it with --force" : ""}.`;
    if (changes.length === 0 && !this.#open) return { warnings: [said] };
    if (this.#open && !dryRun) await this.#desk!.sayHeld(this.#open);
    return { ...this.#ended("held"), messages: [said] };
  }

  /**
   * The request is marked first, since deleting its branch closes it as if a person had declined it. It is closed last,
   * so that it stays open for a person whose push breaks the lease.
   */
  async #close(): Promise<DeliveryOutcome> {
    const open = this.#open;
    if (open) await this.#desk!.markClosing(open);
    await this.#desk?.withdrawIssue();
    await moveBranch(this.order.remote, this.order.branch, undefined);
    if (open) await this.#desk!.close(open);
    return this.#ended("closed");
  }

  #ended(state: Delivery["state"], url = this.#open?.url): DeliveryOutcome {
    return { delivery: { state, branch: this.order.branch, url: url ?? null } };
  }
}

export const ARCHIVED = "the repository is archived. Unarchive it, or take it out of the fleet.";

export async function isArchived({ forge, repo }: HostedRepo): Promise<boolean> {
  return (await forge.repository(repo)).archived;
}
