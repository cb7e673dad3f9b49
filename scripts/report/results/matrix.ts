// Every format reads the results by case through these functions, so that all of them show the same numbers.
import type { CaseStatus, JoinedMatrix, MatrixCase } from "../../../schema/parity-results.ts";
import type { RepoCheck, ReportOf, ReportResult, RowReport } from "../../../schema/results.ts";
import { unique } from "../../lib/system/collections.ts";
import { toKey } from "./item.ts";
import { UNNAMED } from "./report-result.ts";

export type ParityRow = ReportOf<"lang-parity">;

export interface Counts {
  passed: number;
  failed: number;
  known: number;
  unsupported?: number;
  not_run?: number;
}

/** The three parts of `passed` are missing from a result that has no matrix. */
export interface PortTotals extends Counts {
  matched?: number;
  agreed?: number;
  fixed?: number;
}

export interface Column {
  port: string;
  isPlanned: boolean;
}

export function isParityRow(row: RowReport): row is ParityRow {
  return row.kind === "lang-parity";
}

/** A port may be named `constructor`, which every object inherits. */
export function getForPort<T>(byPort: Record<string, T> | undefined, port: string): T | undefined {
  return byPort && Object.hasOwn(byPort, port) ? byPort[port] : undefined;
}

export function listPlannedPorts({ ports }: ParityRow): string[] {
  return Object.keys(ports).filter((port) => ports[port]!.status === "planned");
}

export function listPortsThatRan({ matrix, cases = {} }: ParityRow): string[] {
  return matrix?.ports ?? Object.keys(cases);
}

/** Lists the ports that ran, and then those that are planned. */
export function listColumns(row: ParityRow): Column[] {
  const ran = listPortsThatRan(row);
  return unique([...ran, ...listPlannedPorts(row)]).map((port) => ({ port, isPlanned: !ran.includes(port) }));
}

export function hasMatrixOrPlannedPort(row: RowReport): boolean {
  return isParityRow(row) && (row.matrix !== undefined || listPlannedPorts(row).length > 0);
}

/** Tests whether the results of one row come from jobs that each ran other ports. */
export function isSplitByPort(results: { check: RepoCheck; row: RowReport }[]): boolean {
  // Release 0.2 did not record `--port`.
  const lists = results.map(({ check, row }) =>
    isParityRow(row) && check.filtered ? unique(row.checked_ports ?? listPortsThatRan(row)) : [],
  );
  return lists.every(({ length }) => length > 0) && unique(lists.flat()).length === lists.flat().length;
}

/** A matrix to show. That of a joined suite belongs to no repository. */
export interface MatrixView {
  repo: string;
  row: ParityRow;
  label: string;
  /** This is undefined for a joined suite. */
  check?: RepoCheck;
  joined?: JoinedMatrix;
}

type Results = Pick<ReportResult, "checks" | "matrices">;

/** Lists the joined matrices, and then each row without the groups that those show. */
export function listMatrixViews(result: Results): MatrixView[] {
  const own = result.checks.flatMap((check) =>
    check.reports.filter(isParityRow).map((row) => ({
      repo: check.name,
      row: omitJoinedGroups(check.name, row, result.matrices),
      label: `${row.area}:${row.id}`,
      check,
    })),
  );
  return [...listJoinedViews(result), ...own];
}

/** The jobs of one row keep its name, so that `--since` can compare them with a run of the whole row. */
export function listJoinedViews({ checks, matrices = [] }: Results): MatrixView[] {
  return matrices.map((joined) => {
    const { suite, ports, versions, groups, drift, warnings, by_port, rows } = joined;
    const { repo, area, id } = by_port ? rows[0]! : { repo: "", area: "suite", id: suite };
    const check = checks.find(({ name }) => name === repo);
    const source = check?.reports.find((row) => row.area === area && row.id === id) as ParityRow | undefined;
    const hasFailures = groups.some((group) => sumCounts(Object.values(group.ports)).failed > 0);
    const row: ParityRow = {
      kind: "lang-parity",
      area,
      id,
      name: source?.name,
      category: "",
      file: "",
      line: 0,
      severity: drift.length > 0 || hasFailures ? "drift" : "ok",
      messages: drift,
      warnings,
      ports: source?.ports ?? {},
      versions,
      matrix: { ports, groups },
    };
    return { repo: check?.unnamed ? UNNAMED : repo, row, label: suite, check, joined };
  });
}

export function omitJoinedGroups(repo: string, row: ParityRow, matrices: JoinedMatrix[] = []): ParityRow {
  const joined = matrices
    .filter(({ rows }) => rows.some((one) => one.repo === repo && one.area === row.area && one.id === row.id))
    .map(({ suite, by_port }) => (by_port ? undefined : suite));
  if (joined.length === 0) return row;
  const groups = row.matrix?.groups.filter(({ suite }) => !joined.includes(suite)) ?? [];
  return groups.length > 0
    ? { ...row, matrix: { ...row.matrix!, groups } }
    : { ...row, matrix: undefined, cases: undefined };
}

/** Names a port with its version, if it has one. */
export function formatPort({ versions }: ParityRow, port: string): string {
  return [port, getForPort(versions, port)].filter(Boolean).join(" ");
}

export function countCases({ passed, failed, known, unsupported = 0, not_run = 0 }: Counts): number {
  return passed + failed + known + unsupported + not_run;
}

export function sumCounts(parts: (Counts | undefined)[]): Counts {
  const sum = (name: keyof Counts): number => parts.reduce((total, part) => total + (part?.[name] ?? 0), 0);
  return {
    passed: sum("passed"),
    failed: sum("failed"),
    known: sum("known"),
    unsupported: sum("unsupported"),
    not_run: sum("not_run"),
  };
}

/** The rate is rounded down, and is 100% or 0% only if that is exact. A known failure does not pass. */
export function formatPassRate(counts: Counts): string {
  const total = countCases(counts);
  if (total === 0) return "–";
  const tenths = Math.floor((counts.passed * 1000) / total);
  return tenths === 0 && counts.passed > 0 ? "<0.1%" : `${tenths / 10}%`;
}

export function getPortTotals({ matrix, cases }: ParityRow, port: string): PortTotals {
  if (!matrix) return getForPort(cases, port) ?? sumCounts([]);
  const totals = { matched: 0, agreed: 0, fixed: 0, known: 0, failed: 0, unsupported: 0, not_run: 0 };
  for (const group of matrix.groups)
    for (const { status } of group.cases) {
      const own = getForPort(status, port);
      if (own) totals[own]++;
    }
  return { ...totals, passed: totals.matched + totals.agreed + totals.fixed };
}

/** A planned port has no totals. */
export function listColumnTotals(row: ParityRow): (PortTotals | undefined)[] {
  return listColumns(row).map(({ port, isPlanned }) => (isPlanned ? undefined : getPortTotals(row, port)));
}

export function listPortsWithStatus({ status }: MatrixCase, ...wanted: CaseStatus[]): string[] {
  return Object.keys(status).filter((port) => wanted.includes(status[port]!));
}

/** This is the key of the `--since` mark for one case on one port. It must stay the same between releases. */
export function toCaseKey(repo: string, { area, id }: RowReport, caseKey: string, port: string): string {
  return toKey(repo, "case", area, id, caseKey, port);
}

/** Returns the key of the row that a case's mark belongs to, or undefined for any other mark. */
export function findRowKeyOfCase(markKey: string): string | undefined {
  const [, repo, row] = /^\[("(?:[^"\\]|\\.)*"),"case",((?:"(?:[^"\\]|\\.)*",){2})/.exec(markKey) ?? [];
  return row && `[${repo},"row",${row.slice(0, -1)}]`;
}
