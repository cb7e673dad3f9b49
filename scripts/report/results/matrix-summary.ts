// A large matrix is cut down here to the table that the terminal and Markdown both show.
import type { MatrixGroup } from "../../../schema/parity-results.ts";
import { groupBy } from "../../lib/system/collections.ts";
import { pluralize } from "../../lib/system/text.ts";
import {
  type Counts,
  countCases,
  formatPassRate,
  formatPort,
  getForPort,
  listColumns,
  listColumnTotals,
  listPlannedPorts,
  listPortsWithStatus,
  type ParityRow,
  type PortTotals,
  sumCounts,
} from "./matrix.ts";

/** Folding fewer passing groups than this would hide names and save little space. */
const MIN_FOLDED_GROUPS = 4;
const MAX_FILES = 3;

export interface MatrixLine {
  label: string;
  /** A group's name comes from the suite, and the other labels are xport's own. */
  isGroup: boolean;
  cells: string[];
}

export interface MatrixSummary {
  ports: string[];
  /** All groups are in this folder, so their labels leave it out. */
  folder: string;
  groups: MatrixLine[];
  /** The pass rate comes first, and then the counts that make it up. */
  totals: MatrixLine[];
  legend: string | undefined;
  isFolded: boolean;
}

const TOTAL_LABELS: [keyof PortTotals, string][] = [
  ["matched", "matched expected"],
  ["agreed", "only agreed"],
  ["fixed", "known, now passing"],
  ["known", "known failures"],
  ["failed", "failed"],
  ["unsupported", "unsupported"],
  ["not_run", "not run"],
];

/** Lists the worst groups first. With `maxGroups` at `Infinity`, no group is folded. */
export function summarizeMatrix(row: ParityRow, maxGroups: number): MatrixSummary {
  const columns = listColumns(row);
  const all = row.matrix?.groups ?? [];
  const { shown, folded } = selectGroups(all, maxGroups);
  const folder = shown.length > 0 ? findCommonFolder(all) : "";
  const formatCells = (groups: MatrixGroup[]): string[] =>
    columns.map(({ port }) => formatCell(sumCounts(groups.map(({ ports }) => getForPort(ports, port)))));
  const groups = [
    ...shown.map((group) => ({
      label: group.name.slice(folder.length),
      isGroup: true,
      cells: formatCells([group]),
    })),
    ...folded.map(([label, rest]) => ({ label, isGroup: false, cells: formatCells(rest) })),
  ];
  const { failed, known, unsupported, not_run } = sumCounts(
    shown.length > 0 ? all.flatMap(({ ports }) => Object.values(ports)) : [],
  );
  const legend = [
    failed > 0 && "✗ failed",
    known > 0 && "~ known failures",
    unsupported && "⊘ unsupported",
    not_run && "∅ not run",
  ]
    .filter(Boolean)
    .join(", ");
  return {
    ports: columns.map(({ port }) => formatPort(row, port)),
    folder,
    groups,
    totals: listTotalLines(row),
    legend: legend || undefined,
    isFolded: folded.length > 0,
  };
}

function selectGroups(
  all: MatrixGroup[],
  maxGroups: number,
): { shown: MatrixGroup[]; folded: [label: string, groups: MatrixGroup[]][] } {
  const ranked = all
    .map((group) => ({ group, ...sumCounts(Object.values(group.ports)) }))
    .toSorted((a, b) => b.failed - a.failed || countCases(b) - b.passed - (countCases(a) - a.passed));
  const groups = ranked.map(({ group }) => group);
  if (maxGroups === Infinity) return { shown: groups, folded: [] };
  const failingCount = ranked.filter((counts) => counts.passed < countCases(counts)).length;
  if (failingCount === 0) return { shown: [], folded: [] };
  const failing = groups.slice(Math.min(maxGroups, failingCount), failingCount);
  const passing = groups.slice(failingCount);
  if (failing.length === 0 && passing.length < MIN_FOLDED_GROUPS) return { shown: groups, folded: [] };
  const folded: [string, MatrixGroup[]][] = [
    [`${failing.length} more with failures`, failing],
    [pluralize(passing.length, "passing group"), passing],
  ];
  return {
    shown: groups.slice(0, failingCount - failing.length),
    folded: folded.filter(([, rest]) => rest.length > 0),
  };
}

function listTotalLines(row: ParityRow): MatrixLine[] {
  const totals = listColumnTotals(row);
  const isSplit = totals.some((total) => total?.matched !== undefined);
  const labels: typeof TOTAL_LABELS = isSplit ? TOTAL_LABELS : [["passed", "passed"], ...TOTAL_LABELS];
  const counts = labels
    .filter(([name]) => totals.some((total) => total?.[name]))
    .map(([name, label]) => ({
      // A symbol has no expected answer.
      label: name === "matched" && !row.cases && row.api ? "matched" : label,
      cells: totals.map((total) => String(total?.[name] ?? "–")),
    }));
  const rates = { label: "total", cells: totals.map((total) => (total ? formatPassRate(total) : "planned")) };
  return [rates, ...counts].map((line) => ({ ...line, isGroup: false }));
}

function formatCell(counts: Counts): string {
  const { failed, known, unsupported, not_run } = counts;
  return [
    formatPassRate(counts),
    failed && `✗${failed}`,
    known && `~${known}`,
    unsupported && `⊘${unsupported}`,
    not_run && `∅${not_run}`,
  ]
    .filter(Boolean)
    .join(" ");
}

export function findCommonFolder(groups: MatrixGroup[]): string {
  let folder = /^[^ ]*\/(?=.)/.exec(groups[0]?.name ?? "")?.[0] ?? "";
  for (const { name } of groups)
    while (folder && (name === folder || !name.startsWith(folder))) folder = folder.replace(/[^/]*\/$/, "");
  return folder;
}

/** Names the files that hold the most failing cases, unless the matrix shows that already. */
export function describeFailingFiles(
  row: ParityRow,
  formatFile = (file: string): string => file,
): string | undefined {
  const groups = row.matrix?.groups ?? [];
  if (groups.every(({ name, cases }) => cases.every(({ file }) => file === name))) return undefined;
  const cases = groups.flatMap((group) => group.cases);
  if (cases.every(({ file }) => file === cases[0]!.file)) return undefined;
  const failing = cases.filter((entry) => listPortsWithStatus(entry, "failed").length > 0);
  const worst = [...groupBy(failing, ({ file }) => file)]
    .filter(([, same]) => same.length > 1)
    .toSorted(([, a], [, b]) => b.length - a.length)
    .slice(0, MAX_FILES)
    .map(([file, same], index) => `${same.length} ${index === 0 ? "come " : ""}from ${formatFile(file)}`);
  return worst.length > 0 ? `Of ${failing.length} failing cases, ${worst.join(", ")}.` : undefined;
}

export function describePlannedPorts(row: ParityRow): string[] {
  return listPlannedPorts(row).map((port) => {
    const { reason, note } = row.ports[port]!;
    return reason || note ? `${port} (${reason || note})` : port;
  });
}
