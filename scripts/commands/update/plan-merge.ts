import type { RowOf } from "../../../schema/manifest.ts";
import type { Change } from "../../deliver/change.ts";
import { findUncommitted } from "../../deliver/work-tree.ts";
import type { PathAt } from "../../git/objects.ts";
import { redactText } from "../../guard/secrets/redact.ts";
import { XportError } from "../../system/error.ts";
import { lineAt, formatList } from "../../system/text.ts";
import type { Upstream } from "../../upstream/upstream.ts";
import { mergeFork } from "./merge-fork.ts";
import type { RowPlan, UpdateChoices } from "./row-plan.ts";
import type { Workspace } from "../../project/workspace.ts";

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
    workspace.toRepoPath(plan.row.local),
  );
  plan.report.warnings.push(...warnings);
  const isClean = conflicts.length === 0;
  if (!isClean) plan.report.conflict = await redactText(changes.map(conflictsIn).join(""));
  const markers = workspace.project.xportCommand(
    "update",
    plan.placed.name,
    "--conflicts",
    "--to",
    to.commit,
  );
  if (!isClean && !choices.conflicts) {
    plan.needsPerson(`${formatList(conflicts)}, so nothing was written.`, markers, "conflict");
    return false;
  }
  const dirty = (await findUncommitted(tree, changes)).map(({ path }) => path);
  if (dirty.length > 0) {
    plan.giveUp("held", `${formatList(dirty)} holds work that is not committed. Commit it, and run again.`);
    return false;
  }
  plan.changes = changes;
  // Accepting what was never written would drop upstream's changes for good.
  if (!isClean)
    plan.needsPerson(
      `${formatList(conflicts)}. Resolve that, then record it.`,
      choices.dryRun ? markers : accept,
      "conflict",
    );
  return isClean;
}

/** The conflicts alone: the rest of a large merge would bury them. */
function conflictsIn({ path, after }: Change): string {
  const text = after?.bytes.toString() ?? "";
  const regions = [...text.matchAll(/^<{7} ours\r?$[^]*?^>{7} upstream \w+/gm)];
  return regions
    .map(({ 0: region, index }) => `@@ ${path}:${lineAt(text, index)}\n${region.replaceAll(/^/gm, " ")}\n`)
    .join("");
}

export function refuseMarkers(local: string, { project: { sources } }: Workspace): void {
  const unresolved = sources.files(local).filter((file) => CONFLICT_MARKER.test(sources.text(file)));
  if (unresolved.length > 0)
    throw new XportError(
      `${formatList(unresolved)} still holds conflict markers. Resolve them, then use --accept.`,
    );
}
