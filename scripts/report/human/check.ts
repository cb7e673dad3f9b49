import type { MatrixCase } from "../../../schema/parity-results.ts";
import type { CheckResult, RepoCheck, RowReport } from "../../../schema/results.ts";
import { describeProblem } from "../../lib/system/error.ts";
import { formatList, pluralize, shortenSha } from "../../lib/system/text.ts";
import { sanitizeLine, sanitizeLines } from "../../lib/text/sanitize.ts";
import {
  describeAnswer,
  formatCaseLocation,
  formatFailureTitle,
  formatUnshownOutput,
  groupAnswers,
  listCasesWithStatus,
  LISTED_STATUSES,
  shortenCaseText,
} from "../results/failing-cases.ts";
import { getRowLevel, LEVEL_ORDER } from "../results/item.ts";
import {
  describeFailingFiles,
  describePlannedPorts,
  type MatrixLine,
  summarizeMatrix,
} from "../results/matrix-summary.ts";
import {
  hasMatrixOrPlannedPort,
  listPortsThatRan,
  listPortsWithStatus,
  type MatrixView,
  type ParityRow,
} from "../results/matrix.ts";
import { describeCounts } from "../results/outcome.ts";
import { shortenMiddle } from "../shorten.ts";
import type { Terminal } from "./terminal.ts";

const MAX_COMMITS = 5;

export function showCheck(result: CheckResult | RepoCheck, out: Terminal): void {
  const { reports, summaries, warnings } = result;
  const { quiet, verbose } = out.view;
  const isNotable = (row: RowReport): boolean => row.warnings.length > 0 || hasDetails(row);
  const shown = reports.filter((row) => row.severity !== "ok" || (!quiet && (verbose || isNotable(row))));
  for (const row of shown.toSorted(compareUrgency)) showRow(row, out);
  if (quiet) return;
  for (const warning of warnings) out.line(["warning", "warning "], describeProblem(warning));
  out.gap();
  out.table(
    summaries.map((summary) => [
      `${summary.area}:`,
      pluralize(summary.total, "row"),
      describeCounts(reports.filter(({ area }) => area === summary.area).map(getRowLevel), summary.warnings),
    ]),
  );
  const [oldest] = reports.flatMap(({ fetched_at }) => fetched_at ?? []).toSorted();
  if (oldest) out.line(["faint", `The oldest upstream answer is from ${oldest}; --max-age 0 asks again.`]);
  if ("not_fetched" in result && result.not_fetched)
    out.line([
      "faint",
      `For ${formatList(result.not_fetched)}, only what the submodule has fetched was seen; --remote asks the upstream.`,
    ]);
  if (reports.length === 0) out.line("The manifest has no rows.");
}

export function showJoinedMatrix({ row, label }: MatrixView, out: Terminal): void {
  if (out.view.quiet && row.severity === "ok") return;
  out.gap();
  out.heading(getRowLevel(row), label, `joined, ${pluralize(listPortsThatRan(row).length, "port")}`);
  showCaseSummary(row, out);
  for (const message of row.messages) out.message(message);
  showCases(row, out);
  for (const warning of row.warnings) out.detail(["warning", "warning: "], warning);
}

function hasDetails(row: RowReport): boolean {
  return !!row.diffs || ("cases" in row && !!row.cases) || hasMatrixOrPlannedPort(row);
}

function showRow(row: RowReport, out: Terminal): void {
  const label = getRowLevel(row);
  const criticality = row.criticality ? `, criticality ${row.criticality}` : "";
  out.heading(label, `${row.area}:${row.id}`, `${row.kind}${criticality}, ${row.file}:${row.line}`);
  if (row.kind === "lang-parity") showCaseSummary(row, out);
  for (const message of row.messages) out.message(message);
  for (const { title, diff } of row.diffs ?? []) {
    out.detail(["faint", `${title}:`]);
    out.diff(diff);
  }
  if (row.kind === "lang-parity") showCases(row, out);
  const commits = "drift" in row ? row.drift : [];
  const listed = out.view.verbose ? commits : commits.slice(0, MAX_COMMITS);
  for (const { sha, summary } of listed) out.detail("  ", ["faint", shortenSha(sha)], ` ${summary}`);
  if (listed.length < commits.length) out.detail(["faint", `  and ${commits.length - listed.length} more`]);
  for (const warning of row.warnings) out.detail(["warning", "warning: "], warning);
  if (row.next) out.detail("next: ", ["command", row.next]);
  if (label !== "ok" || hasDetails(row)) out.gap();
}

/** Failing rows come before rows that only warn. Criticality decides next, and then errors come before drift. */
function compareUrgency(a: RowReport, b: RowReport): number {
  const rank = (row: RowReport): number => Math.max(LEVEL_ORDER.drift, LEVEL_ORDER[getRowLevel(row)]);
  return (
    rank(a) - rank(b) ||
    (b.criticality ?? 0) - (a.criticality ?? 0) ||
    LEVEL_ORDER[a.severity] - LEVEL_ORDER[b.severity]
  );
}

const MAX_CASES = 5;

function showCaseSummary(row: ParityRow, out: Terminal): void {
  if (listPortsThatRan(row).length > 0) showMatrix(row, out);
  const planned = describePlannedPorts(row);
  if (planned.length > 0) out.detail(`planned: ${planned.join(", ")}`);
  const files = describeFailingFiles(row);
  if (files) out.detail(files);
}

function showCases(row: ParityRow, out: Terminal): void {
  const showSome = (cases: MatrixCase[], noun: string, show: (entry: MatrixCase) => void): void => {
    const shown = out.view.verbose ? cases : cases.slice(0, MAX_CASES);
    for (const entry of shown) show(entry);
    const rest = cases.length - shown.length;
    if (rest > 0) out.detail(["faint", `and ${pluralize(rest, `more ${noun}`)}; --verbose shows all`]);
  };
  const noun = row.api ? "failure" : "failing case";
  showSome(listCasesWithStatus(row, "failed"), noun, (entry) => showFailure(entry, out));
  for (const [status, title] of LISTED_STATUSES) {
    const cases = listCasesWithStatus(row, status);
    if (cases.length === 0) continue;
    out.gap();
    out.detail(["strong", title]);
    showSome(cases, "case", (entry) =>
      out.detail(`  ${listPortsWithStatus(entry, status).join(", ")}: ${formatCaseLocation(entry)}`),
    );
  }
}

function showFailure(entry: MatrixCase, out: Terminal): void {
  const { id, file, line, input, next } = entry;
  const shorten = (text: string): string => (out.view.verbose ? text : shortenCaseText(text));
  const location = formatCaseLocation(entry);
  out.gap();
  out.detail(["strong", `${formatFailureTitle(entry)} ${id}`]);
  if (line !== undefined) out.detail("  in the reference: ", `${file}:${line}`);
  else if (location !== id) out.detail("  key: ", location);
  if (input !== undefined) out.detail("  input: ", shorten(JSON.stringify(input)));
  const answers = groupAnswers(entry, "failed", "known");
  for (const answer of answers) {
    const ports = answers.length > 1 ? `${answer.ports.join(", ")}: ` : "";
    const output = formatUnshownOutput(answer);
    out.message(ports + shorten(describeAnswer(answer)), "  ");
    if (answer.status === "failed" && answer.diff) showAnswerDiff(shorten(answer.diff), out);
    if (output) out.detail("  output: ", shorten(output));
  }
  if (next) out.detail("  again: ", ["command", next]);
}

/** The added lines are the wrong answer, so they are the red ones. */
function showAnswerDiff(diff: string, out: Terminal): void {
  for (const line of sanitizeLines(diff)) {
    if (/^(\+\+\+|---|@@)/.test(line)) out.detail("  ", ["faint", line]);
    else out.detail("  ", /^[+-]/.test(line) ? [line.startsWith("+") ? "error" : "ok", line] : line);
  }
}

const MAX_GROUPS = 12;
/** With the indent, these widths make 80 and 100 columns. */
const PREFERRED_WIDTH = 72;
const MAX_WIDTH = 92;
const MIN_LABEL_WIDTH = 26;
const GAP = "  ";

function showMatrix(row: ParityRow, out: Terminal): void {
  const { verbose } = out.view;
  const { ports, folder, groups, totals, legend, isFolded } = summarizeMatrix(
    row,
    verbose ? Infinity : MAX_GROUPS,
  );
  const head = { label: groups.length > 0 ? "group" : "", isGroup: false, cells: ports };
  const counts = totals.map((line, index) => (index === 0 ? line : { ...line, label: `  ${line.label}` }));
  const lines = [head, ...groups, ...counts].map((line) => ({ ...line, label: sanitizeLine(line.label) }));
  const widths = ports.map((_, column) => measureLongest(lines.map(({ cells }) => cells[column]!)));
  const longest = measureLongest(lines.map(({ label }) => label));
  if (folder) out.detail(["faint", `groups in ${folder}`]);
  for (const [index, columns] of splitColumns(widths, Math.min(longest, MIN_LABEL_WIDTH)).entries()) {
    const used = columns.reduce((sum, column) => sum + GAP.length + widths[column]!, 0);
    const labelWidth = verbose
      ? longest
      : Math.min(longest, Math.max(MIN_LABEL_WIDTH, PREFERRED_WIDTH - used));
    const showLine = ({ label, cells }: MatrixLine, style?: "strong" | "faint"): void => {
      const name = shortenMiddle(label, labelWidth).padEnd(labelWidth);
      const parts = columns.map((column): string | ["error", string] => {
        const cell = GAP + cells[column]!.padEnd(column === columns.at(-1) ? 0 : widths[column]!);
        return cell.includes("✗") ? ["error", cell] : cell;
      });
      out.detail(style ? [style, name] : name, ...parts);
    };
    if (index > 0) out.gap();
    for (const [at, line] of lines.entries()) {
      if (at === groups.length + 1) showLine(line, "strong");
      else showLine(line, line.isGroup ? undefined : "faint");
    }
  }
  const hints = [legend, isFolded && "--verbose shows every group"].filter(Boolean);
  if (hints.length > 0) out.detail(["faint", hints.join("; ")]);
}

/** Ports that do not fit beside each other continue in another table. */
function splitColumns(widths: number[], labelWidth: number): number[][] {
  const tables: number[][] = [];
  let used = Infinity;
  for (const [column, width] of widths.entries()) {
    if (used + GAP.length + width > MAX_WIDTH) {
      tables.push([]);
      used = labelWidth;
    }
    tables.at(-1)!.push(column);
    used += GAP.length + width;
  }
  return tables;
}

function measureLongest(texts: string[]): number {
  return texts.reduce((longest, { length }) => Math.max(longest, length), 0);
}
