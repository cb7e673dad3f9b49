import { specBase } from "../check/spec-conformance.ts";
import { uncommittedAmong } from "../deliver/work-tree.ts";
import { unifiedDiff } from "../report/diff.ts";
import { languageOf } from "../source/languages.ts";
import { XportError } from "../system/error.ts";
import { listed, plural } from "../system/words.ts";
import type { RowOf } from "../../schema/manifest.ts";
import type { PathAt } from "../git/objects.ts";
import type { Upstream } from "../upstream/upstream.ts";
import { mergeFork } from "./merge-fork.ts";
import type { Following, RowPlan, UpdateChoices } from "./row-plan.ts";
import type { Workspace } from "./workspace.ts";

const CONFLICT_MARKER = /^(<{7} ours|>{7} upstream \w+)\r?$/m;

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
  return row.kind === "file-fork" ? upstream.commit(row.forked_at_sha) : specBase(row, upstream);
}

/** Plans how a fork or a specification catches up. Its recorded commit advances only when it truly has. */
export async function planFollower(
  plan: RowPlan<Following>,
  destination: Destination,
  workspace: Workspace,
  choices: UpdateChoices,
): Promise<void> {
  const { row } = plan;
  const { upstream, submoduleMoves, accept } = destination;
  const [base, path, commit] = [await baseOf(row, upstream), pathOf(row), upstream.head];
  if (!base && !choices.accept) {
    if (row.kind === "file-fork" || row.spec_sha)
      throw new XportError(
        `its commit is not in the upstream, which may have been force-pushed. Catch up by hand, then run: ${accept}`,
      );
    return void plan.report.warnings.push(
      `"${row.spec_version}" is no tag or commit, so revisions cannot be seen. Record one with: ${accept}`,
    );
  }
  if (base === commit || (base && choices.to === undefined && (await upstream.isAncestor(commit, base))))
    return;
  const isThere = path === undefined || (await upstream.entry({ commit, path }));
  const newPath = isThere ? path : base && (await upstream.renames.follow(base, path));
  if (!isThere && !newPath)
    return plan.needsPerson(
      `${path} was deleted upstream. Our copy stays: remove the row, or correct its path.`,
    );
  const [from, to] = [
    { commit: base!, path: path ?? "." },
    { commit, path: newPath ?? "." },
  ];
  const [shaKey, pathKey] =
    row.kind === "file-fork" ? ["forked_at_sha", "upstream_path"] : ["spec_sha", "spec_path"];
  const advance = (): void =>
    plan.advance(base ?? "unknown", commit, {
      [shaKey]: commit,
      ...(newPath !== path && { [pathKey]: newPath }),
    });
  if (row.kind === "file-fork") refuseMarkers(row.local, workspace);
  if (choices.accept) return advance();
  const [before, after, { commits }] = await Promise.all([
    upstream.entry(from),
    upstream.entry(to),
    upstream.history({ base: base!, path }),
  ]);
  plan.report.commits = commits;
  if (before?.oid === after?.oid && before?.mode === after?.mode)
    return submoduleMoves || newPath !== path || commits.length > 0 ? advance() : undefined;
  if (row.kind !== "file-fork" || isPort(row)) {
    return plan.needsPerson(
      `${plural(commits.length, "commit")} changed ${path ?? "the upstream"}. Carry that over by hand: xport diff shows it.`,
      accept,
    );
  }
  if (await planMerge(plan as RowPlan<typeof row>, { from, to }, destination, workspace, choices)) advance();
}

/** Whether it merges cleanly. */
async function planMerge(
  plan: RowPlan<RowOf<"file-fork">>,
  { from, to }: Record<"from" | "to", PathAt>,
  { upstream, accept }: Destination,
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

function isPort({ port, local, upstream_path }: RowOf<"file-fork">): boolean {
  const [ours, theirs] = [languageOf(local), languageOf(upstream_path)];
  return port ?? (ours !== undefined && theirs !== undefined && ours !== theirs);
}

function refuseMarkers(local: string, { project: { sources } }: Workspace): void {
  const unresolved = sources.files(local).filter((file) => CONFLICT_MARKER.test(sources.text(file)));
  if (unresolved.length > 0)
    throw new XportError(
      `${listed(unresolved)} still holds conflict markers. Resolve them, then use --accept.`,
    );
}
