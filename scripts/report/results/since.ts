import type { CaseStatus, MatrixCase } from "../../../schema/parity-results.ts";
import type { Mark, ReportResult } from "../../../schema/results.ts";
import { listCasesByGroup } from "./failing-cases.ts";
import { isFailing, type Item } from "./item.ts";
import { toItems, toRowKey, toSecurityKey } from "./items.ts";
import {
  countCases,
  getForPort,
  getPortTotals,
  listMatrixViews,
  listPortsThatRan,
  type MatrixView,
  toCaseKey,
} from "./matrix.ts";
import { UNNAMED } from "./report-result.ts";
import { isUnsearched } from "./security.ts";

/** Lists the failures that are new or resolved. A failure that was not checked again does not count as resolved. */
export function compareResults(earlier: ReportResult, now: ReportResult): { new: Mark[]; resolved: Mark[] } {
  const items = toItems(now);
  const aligned = alignRepoName(now, earlier);
  const cases = compareCases(aligned, now);
  const before = toItems(aligned).filter(isFailing);
  const after = items.filter(isFailing);
  const compared = now.sync?.command === earlier.sync?.command ? (now.sync?.repos ?? []) : [];
  const synced = new Set(compared.filter(({ status }) => status !== "error").map(({ name }) => name));
  const checked = new Set(
    now.checks
      .filter(({ errors, manifest, filtered }) => manifest && !filtered && errors.length === 0)
      .map(({ name }) => name),
  );
  const currentKeys = new Set(items.map(({ key }) => key));
  const unscanned = new Set<string | undefined>(
    now.guard?.findings.filter(({ rule }) => rule === "guard/unscanned").map(({ file }) => file),
  );
  const unsearched = new Set(
    now.checks.flatMap(({ name, reports }) =>
      reports.filter(isUnsearched).map((row) => toSecurityKey(name, row)),
    ),
  );
  const unchecked = new Set(items.filter(({ level }) => level === "unchecked").map(({ key }) => key));
  const wasCheckedAgain = ({ key, repo, rule, severity, file }: Item): boolean => {
    if (cases.partlyRunRows.has(key) || unsearched.has(key) || unchecked.has(key)) return false;
    if (severity) return now.guard !== undefined && !now.guard.filtered && !unscanned.has(file);
    return (
      rule === "run" || (rule === "template" ? synced.has(repo) : checked.has(repo) || currentKeys.has(key))
    );
  };
  return {
    new: [...subtract(after, before).map(toMark), ...cases.new],
    resolved: [...subtract(before, after).filter(wasCheckedAgain).map(toMark), ...cases.resolved],
  };
}

/** Two single checks are taken to be of the same repository if one is unnamed, since only CI gives it a name. */
function alignRepoName(now: ReportResult, earlier: ReportResult): ReportResult {
  const [ours, theirs] = [now.checks[0], earlier.checks[0]];
  const isPair =
    now.checks.length === 1 && earlier.checks.length === 1 && [ours!.name, theirs!.name].includes(UNNAMED);
  return isPair ? { ...earlier, checks: [{ ...theirs!, name: ours!.name }] } : earlier;
}

function subtract(candidates: Item[], excluded: Item[]): Item[] {
  const keys = new Set(excluded.map(({ key }) => key));
  return candidates.filter(({ key }) => !keys.has(key));
}

function toMark({ key, repo, name, fixes }: Item): Mark {
  return { key, repo, name: fixes ? `${name} (security)` : name };
}

interface Run extends MatrixView {
  filtered: boolean;
  cases: MatrixCase[];
}

interface Changes {
  new: MatrixCase[];
  resolved: MatrixCase[];
}

interface CaseComparison {
  new: Mark[];
  resolved: Mark[];
  /** These rows may look fine only because the cases that they failed were not run. */
  partlyRunRows: Set<string>;
}

/** Compares each case on each port. Where a result does not say what happened, no mark is made. */
function compareCases(earlier: ReportResult, current: ReportResult): CaseComparison {
  const comparison: CaseComparison = { new: [], resolved: [], partlyRunRows: new Set() };
  const earlierRuns = listRuns(earlier);
  for (const [rowKey, now] of listRuns(current)) {
    const before = earlierRuns.get(rowKey);
    if (!before) continue;
    if (listPortsThatRan(before.row).some((port) => isPartlyRun(before, now, port)))
      for (const key of [rowKey, ...(now.joined?.rows.map((row) => toRowKey(row.repo, row)) ?? [])])
        comparison.partlyRunRows.add(key);
    const compare = before.row.matrix && now.row.matrix ? compareByKey : compareById;
    for (const port of listPortsThatRan(now.row)) {
      if (isImplemented(before, port) && !listPortsThatRan(before.row).includes(port)) continue;
      const changes = compare(before, now, port);
      for (const kind of ["new", "resolved"] as const)
        for (const entry of changes[kind]) comparison[kind].push(toCaseMark(now, entry, port));
    }
  }
  return comparison;
}

/** A joined matrix comes last, so that it takes the place of the jobs that share its key. */
function listRuns(result: ReportResult): Map<string, Run> {
  return new Map(
    listMatrixViews(result)
      .toReversed()
      .map((view) => {
        const { repo, row, check } = view;
        const run = { ...view, filtered: check?.filtered ?? false, cases: listCasesByGroup(row).flat() };
        return [toRowKey(repo, row), run];
      }),
  );
}

function compareByKey(before: Run, now: Run, port: string): Changes {
  const earlier = new Map(before.cases.map((entry) => [entry.key, entry]));
  const isNew = (entry: MatrixCase): boolean => {
    const [old, status] = [earlier.get(entry.key), getStatus(entry, port)];
    const was = old && getStatus(old, port);
    return (
      (status === "failed" || status === "not_run") &&
      was !== status &&
      (was !== undefined || !before.filtered)
    );
  };
  const isResolved = (entry: MatrixCase): boolean => {
    const old = earlier.get(entry.key);
    // A case that was edited is not the one that failed.
    if (!old || (old.digest && old.digest !== entry.digest)) return false;
    return (
      ["failed", "known", "not_run"].includes(getStatus(old, port) ?? "") &&
      passesAgain(entry, before, now, port)
    );
  };
  return { new: now.cases.filter(isNew), resolved: now.cases.filter(isResolved) };
}

/** A result with no matrix has no keys. An id may hold a position, so a failure is also recognized by its input. */
function compareById(before: Run, now: Run, port: string): Changes {
  const [failedBefore, failedNow] = [
    listWithStatus(before, port, "failed"),
    listWithStatus(now, port, "failed"),
  ];
  const [earlier, current] = [getPortTotals(before.row, port), getPortTotals(now.row, port)];
  const isEarlierWhole = !before.filtered && failedBefore.length === earlier.failed;
  const added = isEarlierWhole ? subtractCases(failedNow, failedBefore) : [];
  const gone = subtractCases(failedBefore, listWithStatus(now, port, "failed", "known"));
  if (now.row.matrix) {
    const ids = new Set(gone.map(({ id }) => id));
    const resolved = now.cases.filter((entry) => ids.has(entry.id) && passesAgain(entry, before, now, port));
    return { new: added, resolved };
  }
  // This result does not name the cases that passed, so only its counts can show that a case is among them.
  const isWhole =
    !now.filtered &&
    failedNow.length === current.failed &&
    current.known === 0 &&
    countCases(current) === countCases(earlier);
  return { new: added, resolved: isWhole ? gone : [] };
}

function subtractCases(candidates: MatrixCase[], excluded: MatrixCase[]): MatrixCase[] {
  const ids = new Set(excluded.map(({ id }) => id));
  const inputs = new Set(excluded.map(({ input }) => JSON.stringify(input)));
  return candidates.filter(({ id, input }) => !ids.has(id) && !inputs.has(JSON.stringify(input)));
}

/** Agreement proves nothing if a port that may have disagreed did not run. */
function passesAgain(entry: MatrixCase, before: Run, now: Run, port: string): boolean {
  const status = getStatus(entry, port);
  if (status !== "agreed") return status === "matched" || status === "fixed";
  return listPortsThatRan(before.row).every((other) => getStatus(entry, other) || !isImplemented(now, other));
}

function isPartlyRun(before: Run, now: Run, port: string): boolean {
  if (now.joined && !now.joined.by_port) {
    if (!listPortsThatRan(now.row).includes(port)) return true;
    const ran = new Set(
      now.cases.flatMap((entry) => ((getStatus(entry, port) ?? "not_run") === "not_run" ? [] : entry.key)),
    );
    return listWithStatus(before, port, "failed", "fixed", "not_run").some(({ key }) => !ran.has(key));
  }
  const [earlier, current] = [getPortTotals(before.row, port), getPortTotals(now.row, port)];
  if (!now.filtered || !isImplemented(now, port) || earlier.failed + (earlier.fixed ?? 0) === 0) return false;
  return countCases(current) < countCases(earlier);
}

function isImplemented({ row }: Run, port: string): boolean {
  return getForPort(row.ports, port)?.status === "implemented";
}

function getStatus({ status }: MatrixCase, port: string): CaseStatus | undefined {
  return getForPort(status, port);
}

function listWithStatus({ cases }: Run, port: string, ...wanted: CaseStatus[]): MatrixCase[] {
  return cases.filter((entry) => wanted.some((status) => status === getStatus(entry, port)));
}

function toCaseMark({ repo, row }: Run, { key }: MatrixCase, port: string): Mark {
  return { key: toCaseKey(repo, row, key, port), repo, name: `${row.area}:${row.id} [${port}] ${key}` };
}
