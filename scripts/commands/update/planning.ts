import type { RowOf } from "../../../schema/manifest.ts";
import { findRow } from "../../project/select-rows.ts";
import type { Manifest, ManifestRow } from "../../config/manifest.ts";
import { type Change, toChangeReport } from "../../deliver/change.ts";
import { createDeliveryGuard, guardChanges } from "../../deliver/guard-changes.ts";
import { unique } from "../../system/collections.ts";
import { getMessage, XportError } from "../../system/error.ts";
import { checkoutOf } from "./apply.ts";
import { type UpstreamPlan, UpstreamPlanner } from "./plan-upstream.ts";
import { changesOf } from "./records.ts";
import type { Following, TimedChoices } from "./row-plan.ts";
import type { Workspace } from "../../project/workspace.ts";

export type Updatable = ManifestRow<Following | RowOf<"version-pin">>;

export interface Planned {
  plan: UpstreamPlan;
  changes: Change[];
}

export function rowsToUpdate({ rows }: Manifest, ids: string[]): Updatable[] {
  return (ids.length === 0 ? rows.filter(isUpdatable) : unique(ids.map((id) => findRow(rows, id)))).map(
    (placed) => {
      if (isUpdatable(placed)) return placed;
      throw new XportError(
        `${placed.name} is a ${placed.row.kind} row, which follows no commit. Name a pin, a fork or a specification.`,
      );
    },
  );
}

export function submoduleOf({ row }: Updatable, { upstreams }: Manifest): string {
  return upstreams.get(row.upstream)!.submodule;
}

/** Plans rows of one submodule, down to the bytes. What stands in the way ends up in the rows' reports. */
export async function planRows(
  names: string[],
  workspace: Workspace,
  choices: TimedChoices & { diff?: boolean; strict?: boolean },
): Promise<Planned> {
  const { manifest } = workspace.project;
  const asked = rowsToUpdate(manifest, names);
  const all = manifest.rows
    .filter(isUpdatable)
    .filter((placed) => submoduleOf(placed, manifest) === submoduleOf(asked[0]!, manifest));
  const plan = await new UpstreamPlanner(all, new Set(asked), workspace, choices).plan();
  try {
    const obstacle =
      plan.target &&
      (await (
        await checkoutOf(plan, workspace)
      )?.obstacle(plan.target, (await workspace.project.upstream(plan.alias))!));
    if (obstacle) return abandoned(plan, "held", obstacle);
    const changes = await changesOf(plan, workspace);
    const guard = await createDeliveryGuard(workspace.tree.dir, choices.strict);
    const { findings, blockedReason } = await guardChanges(changes, workspace.tree, guard);
    for (const { changes: own, report } of plan.rows) {
      const found = findings.filter(({ file }) => own.some(({ path }) => path === file));
      if (found.length > 0) report.findings = found;
    }
    if (blockedReason) return abandoned(plan, "blocked", blockedReason);
    await recordChanges(plan, changes, workspace, choices.diff);
    return { plan, changes };
  } catch (error) {
    return abandoned(plan, "error", getMessage(error));
  }
}

export function abandoned(plan: UpstreamPlan, state: "held" | "blocked" | "error", message: string): Planned {
  for (const row of plan.rows.filter(({ advances, changes }) => advances || changes.length > 0)) {
    row.giveUp(state, message);
    row.report.changes = [];
  }
  return { plan: { ...plan, target: undefined, needed: [] }, changes: [] };
}

/** A row reports its own files; the first that advances also reports those that they share. */
async function recordChanges(
  { rows, target, alias }: UpstreamPlan,
  changes: Change[],
  { tree, project }: Workspace,
  withDiff?: boolean,
): Promise<void> {
  const first = rows.find(({ advances }) => advances);
  const shared = changes.filter((change) => !rows.some((row) => row.changes.includes(change)));
  for (const row of rows) {
    const own = row === first ? [...row.changes, ...shared] : row.changes;
    row.report.changes = await Promise.all(own.map((change) => toChangeReport(change, tree, withDiff)));
  }
  const head = (await project.checkout(alias))?.head;
  if (changes.length > 0 || (head && head !== target?.commit)) return;
  // --to named the place where everything stands already.
  for (const { report } of rows.filter(({ advances }) => advances))
    Object.assign(report, { state: "unchanged", from: null, to: null });
}

function isUpdatable(placed: ManifestRow): placed is Updatable {
  return placed.row.kind !== "feature-parity" && placed.row.kind !== "lang-parity";
}
