import type { RowOf } from "../../../schema/manifest.ts";
import { resolveSpecBase } from "../check/rows/spec-conformance.ts";
import { isSameEntry } from "../../git/objects.ts";
import { detectLanguage } from "../../source/languages.ts";
import { formatList, plural } from "../../system/text.ts";
import type { Upstream } from "../../upstream/upstream.ts";
import { planMerge, refuseMarkers } from "./plan-merge.ts";
import type { Following, RowPlan, UpdateChoices } from "./row-plan.ts";
import type { Workspace } from "../../project/workspace.ts";

export interface Destination {
  /** With its head at the commit to catch up with. */
  upstream: Upstream;
  /** The submodule goes there too, and a shallow one will then lack the old fork point. */
  submoduleMoves: boolean;
  /** The command by which a person records that this row has caught up. */
  accept: string;
}

export function pathOf(row: Following): string | undefined {
  return row.kind === "file-fork" ? row.upstream_path : row.spec_path;
}

export function baseOf(row: Following, upstream: Upstream): Promise<string | undefined> {
  return row.kind === "file-fork" ? upstream.commit(row.forked_at_sha) : resolveSpecBase(row, upstream);
}

/** Plans how a fork or a specification catches up. Its recorded commit advances only when it truly has. */
export async function planForkOrSpec(
  plan: RowPlan<Following>,
  destination: Destination,
  workspace: Workspace,
  choices: UpdateChoices,
): Promise<void> {
  const { row } = plan;
  const { upstream, accept } = destination;
  const [base, path, commit] = [await baseOf(row, upstream), pathOf(row), upstream.head];
  if (!base && !choices.accept) return withoutBase(plan, accept);
  if (base === commit || (base && choices.to === undefined && (await upstream.isAncestor(commit, base))))
    return noteBeyond(plan, base, workspace);
  const isThere = path === undefined || (await upstream.entry({ commit, path }));
  const newPath = isThere ? path : base && (await upstream.renames.follow(base, path));
  if (!isThere && !newPath)
    return plan.needsPerson(
      `${path} was deleted upstream. Our copy stays: remove the row, or correct its path.`,
    );
  if (row.kind === "file-fork") refuseMarkers(row.local, workspace);
  if (!choices.accept && !(await catchUp(plan, { base: base!, newPath }, destination, workspace, choices)))
    return;
  if (choices.accept && base) {
    plan.report.commits = (await upstream.history({ base, path })).commits;
    plan.report.messages.push(
      `accepted ${plural(plan.report.commits.length, "commit")}: ${formatList(plan.report.commits.map(({ summary }) => summary))}`,
    );
  }
  const [shaKey, pathKey] =
    row.kind === "file-fork" ? ["forked_at_sha", "upstream_path"] : ["spec_sha", "spec_path"];
  plan.advance(base ?? "unknown", commit, {
    [shaKey]: commit,
    ...(newPath !== path && { [pathKey]: newPath }),
  });
}

/** Explains why `check --remote` may see drift that an update leaves. */
async function noteBeyond(
  { row, report }: RowPlan<Following>,
  base: string,
  { project }: Workspace,
): Promise<void> {
  const { commits } = await (await project.upstream(row.upstream))!.history({ base, path: pathOf(row) });
  if (commits.length > 0)
    report.messages.push(
      `upstream has ${plural(commits.length, "later commit")} for it, beyond the pin or --min-age.`,
    );
}

function withoutBase(plan: RowPlan<Following>, accept: string): void {
  const { row, report } = plan;
  if (row.kind === "file-fork" || row.spec_sha)
    plan.giveUp(
      "error",
      "its commit is not in the upstream, which may have been force-pushed. Catch up by hand, then record it.",
      accept,
    );
  else
    report.warnings.push(
      `"${row.spec_version}" is not a tag or commit, so revisions cannot be seen. Record one with: ${accept}`,
    );
}

/** Whether the row is to advance. */
async function catchUp(
  plan: RowPlan<Following>,
  { base, newPath }: { base: string; newPath?: string },
  destination: Destination,
  workspace: Workspace,
  choices: UpdateChoices,
): Promise<boolean> {
  const { row } = plan;
  const { upstream, submoduleMoves, accept } = destination;
  const path = pathOf(row);
  const from = { commit: base, path: path ?? "." };
  const to = { commit: upstream.head, path: newPath ?? "." };
  const [before, after, { commits }] = await Promise.all([
    upstream.entry(from),
    upstream.entry(to),
    upstream.history({ base, path }),
  ]);
  plan.report.commits = commits;
  if (isSameEntry(before, after)) return submoduleMoves || newPath !== path || commits.length > 0;
  if (row.kind === "file-fork" && !isPort(row))
    return planMerge(plan as RowPlan<typeof row>, { from, to }, destination, workspace, choices);
  plan.needsPerson(
    `${plural(commits.length, "commit")} changed ${path ?? "the upstream"}. Carry that over by hand, then record it: ${accept}`,
    workspace.project.xportCommand("diff", plan.placed.name),
  );
  return false;
}

function isPort({ port, local, upstream_path }: RowOf<"file-fork">): boolean {
  const [ours, theirs] = [detectLanguage(local), detectLanguage(upstream_path)];
  return port ?? (ours !== undefined && theirs !== undefined && ours !== theirs);
}
