import type { RepoReport } from "../../schema/results.ts";
import type { Member } from "../fleet/member.ts";
import type { RemoteTree } from "../fleet/remote-tree.ts";
import type { Snapshot } from "../fleet/snapshot.ts";
import type { Visitor } from "../fleet/visitor.ts";
import { type Committer, readCommitter } from "../git/commits.ts";
import { Git } from "../git/git.ts";
import { lazy } from "../system/collections.ts";
import { describeProblem, problemsOf } from "../system/error.ts";
import { deliverCascade } from "./cascade.ts";
import { type Change, type Delivered, reportChange } from "./change.ts";
import { deliverToWorkTree } from "./work-tree.ts";

export interface DeliveryOptions {
  /** Where to deliver: into work trees, or by pull request. Default: only report. */
  deliver?: "fix" | "pr";
  /** Says what would be delivered, and writes nothing. */
  dryRun?: boolean;
  /** Gives each change a diff. */
  diff?: boolean;
}

/** A plan for one repository, ready to be delivered. */
export interface Parcel {
  changes: Change[];
  warnings: string[];
  /** False where having no changes does not prove an open pull request needless. */
  mayClose: boolean;
  describe(): Promise<{ title: string; body: string }>;
}

/** Takes each member from its snapshot, through a plan, to its delivery and its report. */
export class Courier {
  readonly #committer = lazy((): Promise<Committer> => readCommitter(new Git(this.dir)));

  private constructor(
    private readonly visitor: Visitor,
    private readonly dir: string,
    private readonly options: DeliveryOptions,
  ) {}

  /** Throws where a token is missing, before anything is pushed. Commits take their author from git in `dir`. */
  static async prepare(
    members: Member[],
    visitor: Visitor,
    dir: string,
    options: DeliveryOptions,
  ): Promise<Courier> {
    for (const member of options.deliver === "pr" ? members : []) {
      const url = await visitor.urlOf(member).catch(() => undefined);
      if (url) await visitor.forges.hosting(url, member.forge);
    }
    return new Courier(visitor, dir, options);
  }

  /** Never rejects: a failure is that repository's alone. */
  async serve(member: Member, plan: (snapshot: Snapshot) => Promise<Parcel>): Promise<RepoReport> {
    const report: RepoReport = {
      name: member.name,
      status: "error",
      base: null,
      messages: [],
      warnings: [],
      changes: [],
    };
    const planned = async (snapshot: Snapshot): Promise<Parcel> => {
      Object.assign(report, { status: "error", base: snapshot.branch, changes: [] });
      const parcel = await plan(snapshot);
      const changes = await Promise.all(
        parcel.changes.map((change) => reportChange(change, snapshot, this.options.diff)),
      );
      Object.assign(report, {
        status: changes.length > 0 ? "drift" : "ok",
        changes,
        warnings: parcel.warnings,
      });
      return parcel;
    };
    try {
      const delivered = await this.#visit(member, planned);
      if (!delivered) return this.#skipped(report, "the repository is empty. Push a first commit.");
      return { ...report, ...delivered, warnings: [...report.warnings, ...(delivered.warnings ?? [])] };
    } catch (error) {
      if (report.status !== "error") report.delivery = { state: "failed", branch: null, url: null };
      return { ...report, messages: problemsOf(error).map(describeProblem) };
    }
  }

  /** Undefined for an empty repository. */
  async #visit(
    member: Member,
    planned: (snapshot: Snapshot) => Promise<Parcel>,
  ): Promise<Delivered | undefined> {
    const { deliver, dryRun } = this.options;
    if (!deliver)
      return this.visitor.read(member, async (snapshot) => snapshot && planned(snapshot).then(() => ({})));
    if (deliver === "pr")
      return this.visitor.remote(
        member,
        async (remote) => remote && this.#propose(member, remote, await planned(remote)),
      );
    const tree = await this.visitor.workTree(member);
    return deliverToWorkTree(tree, (await planned(tree)).changes, dryRun);
  }

  async #propose(member: Member, remote: RemoteTree, { changes, describe }: Parcel): Promise<Delivered> {
    if (changes.length === 0) return {};
    const branch = "xport/cascade";
    if (this.options.dryRun) return { delivery: { state: "planned", branch, url: null } };
    const hosted = await this.visitor.forges.hosting(await this.visitor.urlOf(member), member.forge);
    return deliverCascade(
      { branch, changes, ...(await describe()) },
      remote,
      hosted,
      await this.#committer(),
    );
  }

  #skipped(report: RepoReport, warning: string): RepoReport {
    const delivery = this.options.deliver && {
      delivery: { state: "skipped" as const, branch: null, url: null },
    };
    return { ...report, status: "ok", warnings: [warning], ...delivery };
  }
}
