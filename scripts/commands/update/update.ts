import { resolve } from "node:path";
import type { UpdateReport, UpdateResult } from "../../../schema/command-results.ts";
import type { ProjectContext } from "../../project/project.ts";
import type { ManifestSource } from "../../config/find-manifest.ts";
import type { DeliveryOptions } from "../../deliver/plan.ts";
import { groupBy } from "../../system/collections.ts";
import { getMessage, XportError } from "../../system/error.ts";
import type { ConcurrencyOptions } from "../../system/progress.ts";
import { withMirrors } from "../../upstream/mirrors.ts";
import { applyPlan } from "./apply.ts";
import { abandoned, planRows, rowsToUpdate, submoduleOf } from "./planning.ts";
import type { UpdateChoices } from "./row-plan.ts";
import { Workspace } from "../../project/workspace.ts";

export interface UpdateOptions
  extends ManifestSource, UpdateChoices, ConcurrencyOptions, Omit<DeliveryOptions, "deliver"> {
  /** Default: every pin, fork and specification. */
  ids?: string[];
  /** Delivers a branch and a pull request a row, and leaves the checkout alone. */
  pr?: boolean;
}

/** Moves pins and merges forks, always by asking the remote. Throws an `XportError` only where the run cannot start. */
export async function update(options: UpdateOptions = {}): Promise<UpdateResult> {
  const { ids = [], to, accept, pr } = options;
  if (ids.length === 0 && (to !== undefined || accept))
    throw new XportError("--to and --accept are for rows that you name. Give their ids.");
  const rows = await withMirrors(async (mirrors) => {
    const around = { cwd: resolve(options.cwd ?? "."), manifest: options.manifest, mirrors };
    return pr
      ? (await import("./by-pull-request.ts")).updateByPullRequest(options, around)
      : updateInPlace(options, around);
  });
  return { version: 1, command: "update", rows };
}

async function updateInPlace(options: UpdateOptions, around: ProjectContext): Promise<UpdateReport[]> {
  let workspace = await Workspace.open(options, around);
  const { manifest } = workspace.project;
  const asked = rowsToUpdate(manifest, options.ids ?? []);
  const groups = [...groupBy(asked, (placed) => submoduleOf(placed, manifest)).values()];
  if (options.to !== undefined && groups.length > 1)
    throw new XportError("--to names a place in one upstream. Name only rows of that one.");
  // The remotes are asked side by side, and the work tree is then changed for one after the other.
  await Promise.allSettled(groups.map(([first]) => workspace.project.tags(first!.row.upstream)));
  const reports: UpdateReport[] = [];
  for (const group of groups) {
    const { plan, changes } = await planRows(
      group.map(({ name }) => name),
      workspace,
      { ...options, now: Date.now() },
    );
    const writes = changes.length > 0 || plan.rows.some(({ advances }) => advances);
    if (writes && options.dryRun)
      for (const { report } of plan.rows)
        report.state = report.state === "updated" ? "planned" : report.state;
    else if (writes) {
      await applyPlan(plan, changes, workspace).catch((error: unknown) =>
        abandoned(plan, "error", getMessage(error)),
      );
      workspace = await Workspace.open(options, around);
    }
    reports.push(...plan.rows.map(({ report }) => report));
  }
  return reports;
}
