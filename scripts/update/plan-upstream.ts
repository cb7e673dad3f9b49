import type { RowOf } from "../../schema/manifest.ts";
import { type Pin, pinRecords } from "../check/pin.ts";
import { Verdict } from "../check/verdict.ts";
import { requirePin } from "../check/version-pin.ts";
import type { PlacedRow } from "../config/manifest.ts";
import { unique } from "../system/collections.ts";
import { messageOf, XportError } from "../system/error.ts";
import { listed, shortSha } from "../system/words.ts";
import type { Upstream } from "../upstream/upstream.ts";
import { baseOf, pathOf, planFollower } from "./follower.ts";
import { namedTarget, pinTarget, ripeTip } from "./pin-target.ts";
import { type Following, RowPlan, type Target, type UpdateChoices } from "./row-plan.ts";
import type { Workspace } from "./workspace.ts";

type PinPlan = RowPlan<RowOf<"version-pin">>;

export interface UpstreamPlan {
  alias: string;
  /** The rows that were asked about, and those that must go along. */
  rows: RowPlan[];
  /** Where the submodule is to stand, if it moves. */
  target?: Target;
  /** The commits that its rows will name, which a checked-out submodule must have. */
  needed: string[];
}

/** Plans the rows of one submodule together: they move as one, or not at all. Writes nothing, and never rejects. */
export class UpstreamPlanner {
  readonly #pins: PinPlan[];
  readonly #followers: RowPlan<Following>[];
  readonly #involved: Set<RowPlan>;
  readonly #alias: string;

  /** `all` holds every row of the submodule. */
  constructor(
    all: PlacedRow<Following | RowOf<"version-pin">>[],
    private readonly asked: ReadonlySet<PlacedRow>,
    private readonly workspace: Workspace,
    private readonly choices: UpdateChoices & { now: number },
  ) {
    const plans = all.map((placed) => new RowPlan(placed));
    this.#pins = plans.filter((plan): plan is PinPlan => plan.row.kind === "version-pin");
    this.#followers = plans.filter((plan): plan is RowPlan<Following> => plan.row.kind !== "version-pin");
    this.#involved = new Set(plans.filter(({ placed }) => asked.has(placed)));
    this.#alias = all[0]!.row.upstream;
  }

  async plan(): Promise<UpstreamPlan> {
    let outcome: Pick<UpstreamPlan, "target" | "needed"> = { needed: [] };
    try {
      outcome = await this.#plan();
    } catch (error) {
      for (const plan of this.#involved) plan.giveUp("error", messageOf(error));
    }
    return { alias: this.#alias, rows: [...this.#involved], ...outcome };
  }

  async #plan(): Promise<Pick<UpstreamPlan, "target" | "needed">> {
    const pins = await Promise.all(this.#pins.map((plan) => this.#resolve(plan)));
    const pinTo = await this.#movePins(pins);
    if (!pinTo && !this.#followers.some((plan) => this.#involved.has(plan))) return { needed: [] };
    const upstream = (await this.workspace.project.upstream(this.#alias))!;
    const standing = pins[0]?.commit ?? (await this.#standing(upstream));
    const goal = pinTo?.commit ?? (await this.#goal(upstream, standing, pins.length > 0));
    const mayMove =
      pins.length > 0
        ? pinTo !== undefined
        : standing !== undefined && standing !== goal && !(await upstream.isAncestor(goal, standing));
    // A row whose path the move takes away would become an error, so it goes along unasked.
    if (mayMove) for (const plan of await this.#stranded(upstream, goal)) this.#involved.add(plan);
    const followers = this.#followers.filter((plan) => this.#involved.has(plan));
    await Promise.all(followers.map((plan) => this.#follow(plan, upstream.at(goal), pinTo !== undefined)));
    const target =
      pinTo ?? (mayMove && followers.some(({ advances }) => advances) ? { commit: goal } : undefined);
    if (!(await this.#settle(upstream, target?.commit ?? standing, target !== undefined)))
      return { needed: [] };
    if (!target) for (const plan of followers) if (!this.asked.has(plan.placed)) this.#involved.delete(plan);
    const bases = await Promise.all(
      this.#followers.map((plan) => (plan.advances ? goal : baseOf(plan.row, upstream))),
    );
    return { target, needed: unique(bases.filter((base) => base !== undefined)) };
  }

  async #resolve({ row, placed }: PinPlan): Promise<Pin> {
    const { project } = this.workspace;
    const [verdict, records] = [new Verdict({}, placed), await pinRecords(row, project)];
    const pin = await requirePin(records, verdict, project);
    if (pin) return pin;
    // A pin that the upstream has lost can still be moved by name.
    if (this.choices.to === undefined || !records.written) throw new XportError(verdict.messages.join(" "));
    return { ...records, commit: records.written, tags: await project.tags(row.upstream) };
  }

  async #movePins(pins: Pin[]): Promise<Target | undefined> {
    if (!this.#pins.some((plan) => this.#involved.has(plan))) return undefined;
    const { project } = this.workspace;
    for (const plan of this.#pins) this.#involved.add(plan);
    const targets = await Promise.all(
      pins.map((pin, index) => pinTarget(pin, this.#pins[index]!, project, this.choices, this.choices.now)),
    );
    const [target] = targets;
    if (unique(targets.map((one) => one?.commit)).length > 1) {
      for (const plan of this.#pins)
        plan.giveUp("held", "the pins of this submodule would part ways. Move them together, with --to.");
      return undefined;
    }
    if (!target) return undefined;
    for (const [index, { row, commit }] of pins.entries()) {
      const plan = this.#pins[index]!;
      const { state } = plan.report;
      const tag = row.pinned_tag === undefined ? {} : { pinned_tag: target.tag };
      plan.advance(row.pinned_tag ?? commit, target.tag ?? target.commit, {
        ...(row.pinned_sha && { pinned_sha: target.commit }),
        ...tag,
      });
      if (state !== "unchanged") plan.report.state = state;
    }
    return target;
  }

  /** Where a submodule without a pin stands now. */
  async #standing(upstream: Upstream): Promise<string | undefined> {
    const { project } = this.workspace;
    const { submodule } = project.declared(this.#alias);
    const written =
      (await project.checkout(this.#alias))?.head ??
      (await project.superproject.gitlink(submodule)) ??
      (await project.superproject.submodule(submodule))?.ref;
    const commit = written && (await upstream.commit(written));
    if (written && !commit)
      throw new XportError(
        `${submodule} is at ${shortSha(written)}, which the upstream does not have. Push that, or move it by hand.`,
      );
    return commit;
  }

  /** What forks catch up with where no pin moves: the pin, or else the tip. */
  async #goal(upstream: Upstream, standing: string | undefined, isPinned: boolean): Promise<string> {
    const { to, minAge, now } = this.choices;
    if (to !== undefined) return (await namedTarget(to, upstream)).commit;
    if (isPinned) return standing!;
    return minAge && standing
      ? ((await ripeTip(upstream, standing, now / 1000 - minAge * 86_400)) ?? standing)
      : upstream.head;
  }

  async #follow(plan: RowPlan<Following>, upstream: Upstream, submoduleMoves: boolean): Promise<void> {
    const pins = submoduleMoves && !(await this.#hasPath(plan, upstream, upstream.head)) ? this.#pins : [];
    const names = [...pins, plan].map(({ placed }) => placed.name);
    // The tip may move while a person works, and what they have not seen must not be accepted.
    const accept = this.workspace.project.xportCommand("update", ...names, "--accept", "--to", upstream.head);
    const choices = { ...this.choices, accept: this.choices.accept && this.asked.has(plan.placed) };
    await planFollower(plan, { upstream, submoduleMoves, accept }, this.workspace, choices).catch(
      (error: unknown) => plan.giveUp("error", messageOf(error)),
    );
  }

  /** Whether every row finds its path where the submodule will stand. If not, nothing advances. */
  async #settle(upstream: Upstream, head: string | undefined, moves: boolean): Promise<boolean> {
    const stranded = head
      ? (await this.#stranded(upstream, head)).filter(({ advances }) => moves || advances)
      : [];
    if (stranded.length === 0) return true;
    const message = `nothing moved, since ${listed(stranded.map(({ placed }) => placed.name))} would not find its path at ${shortSha(head!)}. Settle that first.`;
    for (const plan of this.#involved) if (plan.advances) plan.giveUp("held", message);
    return false;
  }

  async #stranded(upstream: Upstream, commit: string): Promise<RowPlan<Following>[]> {
    const found = await Promise.all(this.#followers.map((plan) => this.#hasPath(plan, upstream, commit)));
    return this.#followers.filter((_, index) => !found[index]);
  }

  async #hasPath({ row, edits }: RowPlan<Following>, upstream: Upstream, commit: string): Promise<boolean> {
    const path = edits.upstream_path ?? edits.spec_path ?? pathOf(row);
    return path === undefined || (await upstream.entry({ commit, path })) !== undefined;
  }
}
