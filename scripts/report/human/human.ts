import type { Mark, RepoCheck, ReportResult, RowReport } from "../../../schema/results.ts";
import { describeProblem } from "../../lib/system/error.ts";
import { pluralize } from "../../lib/system/text.ts";
import { showBlocks } from "../content/human.ts";
import { formatTotals, type ListedPull, toPullTable } from "../prs.ts";
import { showCheck, showJoinedMatrix } from "./check.ts";
import { showGuard } from "./guard.ts";
import { showSync } from "./sync.ts";
import { getCheckLevel } from "../results/item.ts";
import {
  findRowKeyOfCase,
  hasMatrixOrPlannedPort,
  isParityRow,
  listJoinedViews,
  omitJoinedGroups,
} from "../results/matrix.ts";
import { describeCounts, type Result, listChecks } from "../results/outcome.ts";
import { toReportResult } from "../results/report-result.ts";
import { describeSecurityFixes } from "../results/security.ts";
import { Terminal, type View } from "./terminal.ts";

const MAX_CASE_MARKS = 20;

export function renderHuman(result: Result, view: View): string {
  const out = new Terminal(view);
  for (const { name, reports } of listChecks(result) ?? [])
    for (const row of reports) showSecurityFixes(row, name, out);
  if (result.command === "check") showCheck(result, out);
  else if (result.command === "guard") showGuard(result, out);
  else if (result.command === "check-fleet" || result.command === "report")
    showOverview(toReportResult(result), out);
  else showSync(result, out);
  return out.toString();
}

function showSecurityFixes(row: RowReport, repo: string | undefined, out: Terminal): void {
  const lines = describeSecurityFixes(row, out.view.verbose ? Infinity : undefined);
  if (lines.length === 0) return;
  out.line(["error", "security? "], ["strong", `${row.area}:${row.id}`], repo ? ` in ${repo}` : "");
  for (const line of lines) out.detail(line);
  out.gap();
}

function showOverview(result: ReportResult, out: Terminal): void {
  const { sync, guard, checks, errors, warnings, since, issue, pull_requests, matrices = [] } = result;
  if (sync) showSync(sync, out);
  if (guard) showGuard(guard, out);
  const joined = listJoinedViews(result);
  for (const view of joined) showJoinedMatrix(view, out);
  for (const check of checks) {
    const reports = check.reports.map((row) =>
      isParityRow(row) ? omitJoinedGroups(check.name, row, matrices) : row,
    );
    showMember({ ...check, reports }, out);
  }
  out.gap();
  const counts = describeCounts(checks.map(getCheckLevel));
  const noun: [string, string] = matrices.some(({ by_port }) => by_port)
    ? ["job", "jobs"]
    : ["repository", "repositories"];
  if (checks.length > 0 && !out.view.quiet)
    out.line(`${pluralize(checks.length, ...noun)} checked: ${counts}`);
  if (joined.length > 0 && !out.view.quiet)
    out.line(
      `${pluralize(joined.length, "matrix", "matrices")} joined: ${describeCounts(joined.map(({ row }) => row.severity))}`,
    );
  if (pull_requests && !out.view.quiet) showPulls(pull_requests, out);
  showMarks(since?.new ?? [], ["drift", "new      "], out);
  showMarks(since?.resolved ?? [], ["ok", "resolved "], out);
  for (const warning of warnings) out.line(["warning", "warning "], warning);
  for (const error of errors) out.line(["error", "error: "], describeProblem(error));
  if (issue?.url) out.line(`tracking issue ${issue.state}: ${issue.url}`);
  if (!out.view.quiet && out.toString() === "") out.line("Nothing was checked.");
}

function showPulls(pulls: ListedPull[], out: Terminal): void {
  out.gap();
  showBlocks([toPullTable(pulls, "human")], out);
  out.line(formatTotals(pulls));
}

function showMarks(marks: Mark[], label: ["drift" | "ok", string], out: Terminal): void {
  let caseCount = 0;
  const shown = marks.filter(
    ({ key }) => out.view.verbose || !findRowKeyOfCase(key) || ++caseCount <= MAX_CASE_MARKS,
  );
  for (const { repo, name } of shown) out.line(label, `${repo}  ${name}`);
  if (shown.length < marks.length)
    out.line(label, ["faint", `and ${marks.length - shown.length} more; --verbose shows all`]);
}

function showMember(check: RepoCheck, out: Terminal): void {
  const { name, status, manifest, errors, warnings, reports } = check;
  const isFine =
    getCheckLevel(check) === "ok" &&
    warnings.length === 0 &&
    reports.every((row) => row.warnings.length === 0 && !hasMatrixOrPlannedPort(row));
  if (out.view.quiet ? status === "ok" : isFine && manifest && !out.view.verbose) return;
  out.gap();
  out.line(["strong", name], manifest ? "" : " has no manifest");
  for (const error of errors) out.line(["error", "error   "], describeProblem(error));
  if (manifest && errors.length === 0) showCheck(check, out);
}
