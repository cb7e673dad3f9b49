import type { RepoReport } from "../../schema/results.ts";
import type { Member } from "../fleet/member.ts";
import type { Snapshot } from "../fleet/snapshot.ts";
import type { Visitor } from "../fleet/visitor.ts";
import { describeProblem, problemsOf, XportError } from "../system/error.ts";
import { type Delivered, reportChange, together } from "./change.ts";
import { Checkpoint } from "./checkpoint.ts";
import type { DeliveryOptions, Parcel } from "./parcel.ts";
import { RemoteDelivery } from "./remote-delivery.ts";
import { deliverToWorkTree } from "./work-tree.ts";

type Plan = (snapshot: Snapshot) => Promise<Parcel>;

class Blocked extends XportError {}

/** Takes each member from its snapshot, through a plan, to its delivery and its report. */
export class Courier {
  private constructor(
    private readonly visitor: Visitor,
    private readonly remotes: RemoteDelivery,
    private readonly checkpoint: Checkpoint | undefined,
    private readonly options: DeliveryOptions,
  ) {}

  /** Throws where a token is missing, before anything is pushed. Commits take their author from git in `dir`. */
  static async prepare(
    members: Member[],
    visitor: Visitor,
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
    const planAndReport = async (snapshot: Snapshot): Promise<Parcel> => {
      Object.assign(report, { status: "error", base: snapshot.branch, changes: [] });
      delete report.findings;
      const parcel = await plan(snapshot);
      const changes = await Promise.all(
        parcel.changes.map((change) => reportChange(change, snapshot, this.options.diff)),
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
      if (delivered) return { ...report, ...together({ warnings: report.warnings }, delivered) };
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
      return { ...report, messages: problemsOf(error).map(describeProblem) };
    }
  }

  /** Undefined for an empty repository. */
  async #deliver(member: Member, plan: Plan, planAgain: Plan): Promise<Delivered | undefined> {
    const { deliver, dryRun } = this.options;
    if (!deliver)
      return this.visitor.read(member, async (snapshot) => snapshot && plan(snapshot).then(() => ({})));
    if (deliver !== "fix") return this.remotes.deliver(member, plan, planAgain);
    const tree = await this.visitor.workTree(member);
    return deliverToWorkTree(tree, (await plan(tree)).changes, dryRun);
  }
}
