import type { RowOf } from "../../../schema/manifest.ts";
import { isSameEntry } from "../../git/objects.ts";
import { type ForkOrSpec, getUpstreamPath, resolveBase } from "../../project/commit-rows.ts";
import { detectLanguage } from "../../source/languages.ts";
import { getMessage } from "../../system/error.ts";
import { formatList, pluralize } from "../../system/text.ts";
import { followRenames } from "../../upstream/renames.ts";
import { type CatchUpContext, planMerge, throwIfConflictMarkers } from "./plan-merge.ts";
import { advanceRow, cancelRow, holdRow, type RowPlan, withMessage } from "./plan.ts";

/** Plans how a fork or a specification catches up. Its recorded commit advances only if it really has. */
export async function planForkOrSpec(plan: RowPlan<ForkOrSpec>, context: CatchUpContext): Promise<RowPlan> {
  const { row } = plan;
  const { upstream, acceptCommand, workspace } = context;
  const { project } = workspace;
  const [base, path, goal] = [await resolveBase(row, upstream), getUpstreamPath(row), upstream.head];
  if (!base && !context.accept) return explainMissingBase(plan, acceptCommand);
  if (base === goal || (base && context.to === undefined && (await upstream.isAncestor(goal, base)))) {
    // The message explains why `check --remote` may see drift that an update leaves.
    const { commits } = await (await project.requireUpstream(row.upstream)).readHistory({ base, path });
    const message = `upstream has ${pluralize(commits.length, "later commit")} for it, beyond the pin or --min-age.`;
    return commits.length > 0 ? withMessage(plan, message) : plan;
  }
  const exists = path === undefined || (await upstream.readEntry({ commit: goal, path }));
  const newPath = exists ? path : base && (await followRenames(upstream, base, path));
  if (!exists && !newPath)
    return holdRow(
      plan,
      `${path} was deleted upstream. Our copy stays: remove the row, or correct its path.`,
    );
  if (row.kind === "file-fork") throwIfConflictMarkers(row.local, project.sources);

  const [shaKey, pathKey] =
    row.kind === "file-fork" ? ["forked_at_sha", "upstream_path"] : ["spec_sha", "spec_path"];
  const edits = { [shaKey]: goal, ...(newPath !== path && { [pathKey]: newPath }) };
  if (!base) return advanceRow(plan, "unknown", goal, edits);
  const { commits } = await upstream.readHistory({ base, path });
  const count = pluralize(commits.length, "commit");
  plan = { ...plan, commits };
  if (context.accept) {
    const summaries = formatList(commits.map(({ summary }) => summary));
    return advanceRow(withMessage(plan, `accepted ${count}: ${summaries}`), base, goal, edits);
  }

  const from = { commit: base, path: path ?? "." };
  const to = { commit: goal, path: newPath ?? "." };
  if (isSameEntry(...(await Promise.all([upstream.readEntry(from), upstream.readEntry(to)])))) {
    const mustRecord = context.pinMoves || newPath !== path || commits.length > 0;
    return mustRecord ? advanceRow(plan, base, goal, edits) : plan;
  }
  if (row.kind !== "file-fork" || isPort(row)) {
    const message = `${count} changed ${path ?? "the upstream"}. Carry that over by hand, then record it: ${acceptCommand}`;
    return holdRow(plan, message, project.formatXportCommand("diff", plan.name));
  }
  const merged = await planMerge({ ...plan, row }, from, to, context).catch((error: unknown) =>
    cancelRow(plan, "error", getMessage(error)),
  );
  return merged.state === "unchanged" ? advanceRow(merged, base, goal, edits) : merged;
}

function explainMissingBase(plan: RowPlan<ForkOrSpec>, acceptCommand: string): RowPlan {
  const { row } = plan;
  if (row.kind === "spec-conformance" && !row.spec_sha) {
    const warning = `"${row.spec_version}" is not a tag or commit, so revisions cannot be seen. Record one with: ${acceptCommand}`;
    return { ...plan, warnings: [warning] };
  }
  const message =
    "its commit is not in the upstream, which may have been force-pushed. Catch up by hand, then record it.";
  return cancelRow(plan, "error", message, acceptCommand);
}

function isPort({ port, local, upstream_path }: RowOf<"file-fork">): boolean {
  const [ours, theirs] = [detectLanguage(local), detectLanguage(upstream_path)];
  return port ?? (ours !== undefined && theirs !== undefined && ours !== theirs);
}
