import type { RowOf } from "../../../schema/manifest.ts";
import type { ManifestRow } from "../../config/manifest.ts";
import { unique } from "../../system/collections.ts";
import { getMessage } from "../../system/error.ts";
import { formatList, shortSha } from "../../system/text.ts";
import type { Upstream } from "../../upstream/upstream.ts";
import { type SubmoduleMove, pinnedCourse, unpinnedCourse } from "./submodule-move.ts";
import { baseOf, pathOf, planForkOrSpec } from "./plan-fork-or-spec.ts";
import { planPins, resolvePin } from "./plan-pins.ts";
import { type Following, type PinPlan, RowPlan, type Target, type TimedChoices } from "./row-plan.ts";
import type { Workspace } from "../../project/workspace.ts";

export interface UpstreamPlan {
  alias: string;
  /** The rows that were asked about, and those that must go along. */
  rows: RowPlan[];
  /** Where the submodule is to stand, if it moves. */
  target?: Target;
  /** The commits that its rows will name, which a checked-out submodule must have. */
  needed: string[];
}

type Outcome = Pick<UpstreamPlan, "target" | "needed">;

/** Plans the rows of one submodule together: they move as one, or not at all. Writes nothing, and never rejects. */
export class UpstreamPlanner {
  readonly #pins: PinPlan[];
  readonly #followers: RowPlan<Following>[];
  readonly #involved: Set<RowPlan>;
  readonly #alias: string;

  /** `all` holds every row of the submodule. */
  constructor(
    all: ManifestRow<Following | RowOf<"version-pin">>[],
    private readonly asked: ReadonlySet<ManifestRow>,
    private readonly workspace: Workspace,
    private readonly choices: TimedChoices,
  ) {
    const plans = all.map((placed) => new RowPlan(placed));
    this.#pins = plans.filter((plan): plan is PinPlan => plan.row.kind === "version-pin");
    this.#followers = plans.filter((plan): plan is RowPlan<Following> => plan.row.kind !== "version-pin");
    this.#involved = new Set(plans.filter(({ placed }) => asked.has(placed)));
    this.#alias = all[0]!.row.upstream;
  }

  async plan(): Promise<UpstreamPlan> {
    let outcome: Outcome = { needed: [] };
    try {
      outcome = await this.#plan();
    } catch (error) {
      for (const plan of this.#involved) plan.giveUp("error", getMessage(error));
    }
    return { alias: this.#alias, rows: [...this.#involved], ...outcome };
  }

  async #plan(): Promise<Outcome> {
    const {
      workspace: { project },
      choices,
    } = this;
    const pins = await Promise.all(this.#pins.map((plan) => resolvePin(plan, project, choices)));
    const arePinsAsked = this.#involvedOf(this.#pins).length > 0;
    if (arePinsAsked) for (const plan of this.#pins) this.#involved.add(plan);
    const pinTo = arePinsAsked ? await planPins(this.#pins, pins, project, choices) : undefined;
    if (!pinTo && this.#involvedOf(this.#followers).length === 0) return { needed: [] };
    const upstream = (await project.upstream(this.#alias))!;
    const course = pins[0]
      ? await pinnedCourse(pins[0].commit, pinTo, upstream, choices)
      : await unpinnedCourse(this.#alias, project, upstream, choices);
    return this.#planFollowers(upstream, course, pinTo);
  }

  async #planFollowers(
    upstream: Upstream,
    { standing, goal, mayMove }: SubmoduleMove,
    pinTo?: Target,
  ): Promise<Outcome> {
    // A row whose path the move takes away would become an error, so it goes along unasked.
    if (mayMove) for (const plan of await this.#stranded(upstream, goal)) this.#involved.add(plan);
    const followers = this.#involvedOf(this.#followers);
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

  #involvedOf<P extends RowPlan>(plans: P[]): P[] {
    return plans.filter((plan) => this.#involved.has(plan));
  }

  async #follow(plan: RowPlan<Following>, upstream: Upstream, submoduleMoves: boolean): Promise<void> {
    const pins = submoduleMoves && !(await this.#hasPath(plan, upstream, upstream.head)) ? this.#pins : [];
    const names = [...pins, plan].map(({ placed }) => placed.name);
    // The tip may move while a person works, and what they have not seen must not be accepted.
    const accept = this.workspace.project.xportCommand("update", ...names, "--accept", "--to", upstream.head);
    const choices = { ...this.choices, accept: this.choices.accept && this.asked.has(plan.placed) };
    await planForkOrSpec(plan, { upstream, submoduleMoves, accept }, this.workspace, choices).catch(
      (error: unknown) => plan.giveUp("error", getMessage(error)),
    );
  }

  /** Whether every row finds its path where the submodule will stand. If not, nothing advances. */
  async #settle(upstream: Upstream, head: string | undefined, moves: boolean): Promise<boolean> {
    const stranded = head
      ? (await this.#stranded(upstream, head)).filter(({ advances }) => moves || advances)
      : [];
    if (stranded.length === 0) return true;
    const message = `nothing moved, since ${formatList(stranded.map(({ placed }) => placed.name))} names a path that the submodule lacks at ${shortSha(head!)}, as after a rename. Update the row and its pin together.`;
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
