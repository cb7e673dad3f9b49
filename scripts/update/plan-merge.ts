import type { RowOf } from "../../schema/manifest.ts";
import { uncommittedAmong } from "../deliver/work-tree.ts";
import type { PathAt } from "../git/objects.ts";
import { unifiedDiff } from "../report/diff.ts";
import { XportError } from "../system/error.ts";
import { listed } from "../system/words.ts";
import type { Upstream } from "../upstream/upstream.ts";
import { mergeFork } from "./merge-fork.ts";
import type { RowPlan, UpdateChoices } from "./row-plan.ts";
import type { Workspace } from "./workspace.ts";

const CONFLICT_MARKER = /^(<{7} ours|>{7} upstream \w+)\r?$/m;

/** Whether it merges cleanly. */
export async function planMerge(
  plan: RowPlan<RowOf<"file-fork">>,
  { from, to }: Record<"from" | "to", PathAt>,
  { upstream, accept }: { upstream: Upstream; accept: string },
  workspace: Workspace,
  choices: UpdateChoices,
): Promise<boolean> {
  const { tree } = workspace;
  const { changes, conflicts, warnings } = await mergeFork(
    upstream,
    from,
    to,
    tree,
    workspace.fromTop(plan.row.local),
  );
  plan.report.warnings.push(...warnings);
  if (conflicts.length > 0) {
    const marked = changes.filter(({ after }) => after && CONFLICT_MARKER.test(after.bytes.toString()));
    const diffs = marked.map(async ({ path, before, after }) =>
      unifiedDiff(path, before && { mode: before.mode, bytes: await tree.read(path) }, after),
    );
    plan.report.conflict = (await Promise.all(diffs)).join("");
    const cure = choices.conflicts
      ? "Resolve that, then record it"
      : "Nothing was written. Use --conflicts to get the markers, resolve them, then record it";
    plan.needsPerson(`${listed(conflicts)}. ${cure}.`, accept, "conflict");
    if (!choices.conflicts) return false;
  }
  const dirty = (await uncommittedAmong(tree, changes)).map(({ path }) => path);
  if (dirty.length > 0)
    plan.giveUp("held", `${listed(dirty)} holds work that is not committed. Commit it, and run again.`);
  else plan.changes = changes;
  return dirty.length === 0 && conflicts.length === 0;
}

export function refuseMarkers(local: string, { project: { sources } }: Workspace): void {
  const unresolved = sources.files(local).filter((file) => CONFLICT_MARKER.test(sources.text(file)));
  if (unresolved.length > 0)
    throw new XportError(
      `${listed(unresolved)} still holds conflict markers. Resolve them, then use --accept.`,
    );
}
