import type { RepoReport } from "../../schema/results.ts";
import type { Member } from "../fleet/member.ts";
import type { Snapshot } from "../snapshot/snapshot.ts";
import type { RepoReader } from "../fleet/repo-reader.ts";
import { describeProblem, getProblems, XportError } from "../system/error.ts";
import { type DeliveryOutcome, toChangeReport, mergeOutcomes } from "./change.ts";
import { Checkpoint } from "./guard-changes.ts";
import type { DeliveryOptions, RepoPlan } from "./plan.ts";
import { RemoteDelivery } from "./remote.ts";
import { deliverToWorkTree } from "./work-tree.ts";

type Plan = (snapshot: Snapshot) => Promise<RepoPlan>;

class Blocked extends XportError {}

/** Takes each member from its snapshot, through a plan, to its delivery and its report. */
export class Courier {
  private constructor(
    private readonly visitor: RepoReader,
    private readonly remotes: RemoteDelivery,
    private readonly checkpoint: Checkpoint | undefined,
    private readonly options: DeliveryOptions,
  ) {}

  /** Throws where a token is missing, before anything is pushed. Commits take their author from git in `dir`. */
  static async prepare(
    members: Member[],
    visitor: RepoReader,
    dir: string,
    options: DeliveryOptions,
  ): Promise<Courier> {
    for (const member of options.deliver === "pr" || options.deliver === "push" ? members : []) {
      // A member without a remote fails by itself, later.
      if (await visitor.urlOf(member).catch(() => undefined)) await visitor.hosting(member);
    }
    const checkpoint = options.deliver && (await Checkpoint.at(dir, options.strict));
    return new Courier(visitor, new RemoteDelivery(visitor, dir, options), checkpoint, options);
  }

  /** Never rejects: a failure is that repository's alone. `plan` is called again where the remote moves meanwhile. */
  async serve(member: Member, plan: Plan): Promise<RepoReport> {
    const report: RepoReport = {
      name: member.name,
      status: "error",
      base: null,
      messages: [],
      warnings: [],
      changes: [],
    };
    const planAndReport = async (snapshot: Snapshot): Promise<RepoPlan> => {
      Object.assign(report, { status: "error", base: snapshot.branch, changes: [] });
      delete report.findings;
      const parcel = await plan(snapshot);
      const changes = await Promise.all(
        parcel.changes.map((change) => toChangeReport(change, snapshot, this.options.diff)),
      );
      Object.assign(report, {
        status: changes.length > 0 ? "drift" : "ok",
        changes,
        warnings: parcel.warnings,
      });
      const { findings = [], refusal } = (await this.checkpoint?.inspect(parcel.changes, snapshot)) ?? {};
      if (findings.length > 0) report.findings = findings;
      if (refusal) throw new Blocked(refusal);
      return parcel;
    };
    try {
      const delivered = await this.#deliver(member, planAndReport, plan);
      if (delivered) return { ...report, ...mergeOutcomes({ warnings: report.warnings }, delivered) };
      const skipped = this.options.deliver && {
        delivery: { state: "skipped" as const, branch: null, url: null },
      };
      return {
        ...report,
        status: "ok",
        warnings: ["the repository is empty. Push a first commit."],
        ...skipped,
      };
    } catch (error) {
      if (report.status !== "error")
        report.delivery = { state: error instanceof Blocked ? "blocked" : "failed", branch: null, url: null };
      return { ...report, messages: getProblems(error).map(describeProblem) };
    }
  }

  /** Undefined for an empty repository. */
  async #deliver(member: Member, plan: Plan, planAgain: Plan): Promise<DeliveryOutcome | undefined> {
    const { deliver, dryRun } = this.options;
    if (!deliver)
      return this.visitor.read(member, async (snapshot) => snapshot && plan(snapshot).then(() => ({})));
    if (deliver !== "fix") return this.remotes.deliver(member, plan, planAgain);
    const tree = await this.visitor.workTree(member);
    return deliverToWorkTree(tree, (await plan(tree)).changes, dryRun);
  }
}
