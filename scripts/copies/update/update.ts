import { realpathSync } from "node:fs";
import { resolve, join } from "node:path";
import type { UpdateOptions } from "../../../schema/options.ts";
import type { UpdateReport, UpdateResult } from "../../../schema/command-results.ts";
import { warnIfUnfinished } from "../../deliver/transaction/journal.ts";
import { type Transaction, warnOfNewFiles, withTransaction } from "../../deliver/transaction/transaction.ts";
import { MODE } from "../../lib/git/objects.ts";
import { findManifest } from "../../lib/config/find-manifest.ts";
import { groupBy, unique } from "../../lib/system/collections.ts";
import { describeProblem, getMessage, XportError } from "../../lib/system/error.ts";
import { findRepoRoot, getRelativePath } from "../../lib/system/paths.ts";
import { formatCommand } from "../../lib/system/text.ts";
import type { CopiesProject, CopiesContext } from "../project.ts";
import { selectCommitRows } from "../rows/commit-rows.ts";
import { withMirrors } from "../upstream/mirrors.ts";
import { Workspace } from "../workspace.ts";
import { applyWithCommands, type CompletePlan, planAfter } from "./after.ts";
import { guardPlan } from "./guard-plan.ts";
import { planMarks } from "./plan-marks.ts";
import { planSubmodule } from "./plan-submodule.ts";
import type { ConcurrencyOptions } from "../../lib/system/progress.ts";
import { cancelPlan, type SubmodulePlan } from "./plan.ts";
import { toUpdateReport } from "./report.ts";
import { fetchIntoCheckout, moveCheckout } from "./submodule-checkout.ts";

export type { UpdateOptions };

/** Moves pins and merges forks, always by asking the remote. Throws an `XportError` only if the run cannot start. */
export async function update(options: UpdateOptions & ConcurrencyOptions = {}): Promise<UpdateResult> {
  const { ids = [], to, accept, pr } = options;
  throwIfInvalidMarkOptions(options);
  if (options.path !== undefined && !options.take)
    throw new XportError("--path limits --take. Add --take upstream or --take ours, or drop it.");
  if (ids.length === 0 && (to !== undefined || accept))
    throw new XportError("--to and --accept are for rows that you name. Give their ids.");
  const outcome = await withMirrors(async (mirrors) => {
    const context = { cwd: resolve(options.cwd ?? "."), manifest: options.manifest, mirrors };
    if (!pr) {
      const { root } = findManifest(options);
      // Planning reports a project that is in no repository.
      if (options.dryRun || !findRepoRoot(root)) return updateInPlace(options, context);
      return withTransaction(root, (transaction) => updateInPlace(options, context, transaction));
    }
    const { updateByPullRequest } = await import("./by-pull-request.ts");
    return { rows: await updateByPullRequest(options, context) };
  });
  return { version: 1, command: "update", ...outcome };
}

/** Takes each submodule through read, plan, guard, apply and report. */
async function updateInPlace(
  options: UpdateOptions,
  context: CopiesContext,
  transaction?: Transaction,
): Promise<Pick<UpdateResult, "rows" | "next">> {
  let workspace = await Workspace.open(options, context);
  const { project } = workspace;
  const selected = selectCommitRows(project.manifest, addImpliedPins(options, project));
  const groups = [...groupBy(selected, ({ row }) => project.getUpstreamKey(row.upstream)).values()];
  if (options.to !== undefined && groups.length > 1)
    throw new XportError("--to names a tag, branch or commit of one upstream. Name only rows of that one.");
  // The remotes are asked concurrently, but the work tree is changed for one submodule at a time.
  await Promise.allSettled(groups.map(([first]) => project.getTags(first!.row.upstream)));

  const reports: UpdateReport[] = [];
  const applied: CompletePlan[] = [];
  const unfinished = transaction?.journal.listPending() ?? [];
  // The journal does not say whose commands were cut short, so only a run of every row can finish them.
  let isFinished = unfinished.length === 0 || !options.ids?.length;
  for (const group of groups) {
    const names = group.map(({ name }) => name);
    let plan: CompletePlan = await (options.mark ? planMarks : planSubmodule)(names, workspace, {
      ...options,
      now: Date.now(),
    });
    plan = await guardPlan(plan, workspace.tree, options.strict);
    if (!options.mark) plan = planAfter(plan, names, workspace, options, unfinished);
    const { after } = plan;
    if (after || (plan.hasWork && transaction)) {
      try {
        plan = await applyPlan(plan, workspace, options, transaction);
        if (transaction) applied.push(plan);
      } catch (error) {
        plan = cancelPlan(plan, "error", getMessage(error));
      }
      workspace = await Workspace.open(options, context);
    }
    if (after && !plan.after && unfinished.length > 0) isFinished = false;
    reports.push(...plan.rows.map((row) => toUpdateReport(row, plan.hasWork, options.dryRun)));
  }
  if (isFinished && applied.some((plan) => plan.after)) transaction?.journal.clearPending();
  reports[0]?.warnings.push(
    ...workspace.project.manifest.warnings.map(describeProblem),
    ...(transaction?.warnings ?? warnIfUnfinished(workspace.tree.dir)),
  );
  const next = formatStageCommand(applied, workspace.tree.dir, context.cwd);
  return { rows: reports, ...(next && { next }) };
}

/** Without a submodule, a pin only says which release the forks follow, so it moves when one of them is named. */
function addImpliedPins({ ids = [], to, accept, mark }: UpdateOptions, project: CopiesProject): string[] {
  if (ids.length === 0 || to !== undefined || accept || mark) return ids;
  const aliases = selectCommitRows(project.manifest, ids)
    .map(({ row }) => row.upstream)
    .filter((alias) => project.getSubmodulePath(alias) === undefined);
  const pins = project.manifest.rows.filter(
    ({ row }) => row.kind === "version-pin" && aliases.includes(row.upstream),
  );
  return [...ids, ...pins.map(({ name }) => name)];
}

function throwIfInvalidMarkOptions(options: UpdateOptions): void {
  const { ids = [], mark, as, note, to, minAge, accept, conflicts, pr } = options;
  if (!mark) {
    if (as === undefined && note === undefined) return;
    throw new XportError("--as and --note describe a commit. Name it with --mark SHA.");
  }
  if (ids.length !== 1) throw new XportError("--mark records commits of one row. Give that row's id.");
  if (to !== undefined || minAge !== undefined || accept || conflicts || pr)
    throw new XportError(
      "--mark does not go with --to, --min-age, --accept, --conflicts or --pr. Run it alone.",
    );
  if (!as) throw new XportError("--mark needs to say what was done. Add --as ported or --as skipped.");
  if (as === "skipped" && !note?.trim())
    throw new XportError("a skipped commit needs a reason. Add --note TEXT.");
  const invalid = mark.find((sha) => !/^[0-9a-f]{4,64}$/i.test(sha));
  if (invalid !== undefined)
    throw new XportError(`--mark "${invalid}" is not a commit's SHA. Give at least 4 hexadecimal digits.`);
}

/** Moves the submodule, its gitlink and the files together. Returns the plan with the warnings about its writes. */
async function applyPlan(
  plan: CompletePlan,
  workspace: Workspace,
  options: UpdateOptions,
  transaction?: Transaction,
): Promise<CompletePlan> {
  const { project, tree } = workspace;
  const write = async (): Promise<void> => {
    await fetchIntoCheckout(plan, project);
    await moveCheckout(plan, project, transaction!);
    await transaction!
      .apply(tree, plan.changes, { continues: Boolean(plan.after) })
      .catch((error: unknown) => {
        throw new XportError(`${getMessage(error)} Nothing was moved.`);
      });
  };
  if (plan.after) plan = await applyWithCommands(plan, workspace, options, transaction, write);
  else await transaction?.run(write);
  if (!transaction) return plan;
  const rows = plan.rows.map(async (row) => ({
    ...row,
    warnings: [...row.warnings, ...(await warnOfNewFiles(tree, row.changes))],
  }));
  return { ...plan, rows: await Promise.all(rows) };
}

/** Returns the command that stages the files of the applied plans, or undefined if they staged no gitlink. */
function formatStageCommand(plans: SubmodulePlan[], repoRoot: string, cwd: string): string | undefined {
  const changes = plans.flatMap((plan) => plan.changes);
  const gitlinks = new Set(changes.filter(({ after }) => after?.mode === MODE.submodule));
  // Staging a file with conflict markers would mark it as ready.
  const conflicted = new Set(
    plans.flatMap(({ rows }) => rows.flatMap((row) => (row.state === "conflict" ? row.changes : []))),
  );
  const files = changes.filter((change) => !gitlinks.has(change) && !conflicted.has(change));
  if (gitlinks.size === 0 || files.length === 0) return undefined;
  const start = realpathSync(cwd);
  const paths = unique(files.map(({ path }) => getRelativePath(start, join(repoRoot, path))));
  // Git would read such a name as a pattern, and might stage other files too.
  const flags = paths.some((path) => /^:|[*?[\\]/.test(path)) ? ["--literal-pathspecs"] : [];
  // Without --force, git refuses the whole list if it ignores one of the files or a folder above it.
  return formatCommand("git", ...flags, "add", "--force", "--", ...paths);
}
