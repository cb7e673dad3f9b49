// Finds the rows whose results belong in one matrix, and what each of their ports did.
import type { Comparison, MatrixCase, OpenCase, SuiteRun } from "../../../schema/parity-results.ts";
import type { RepoCheck } from "../../../schema/results.ts";
import { groupBy, unique } from "../../lib/system/collections.ts";
import {
  getForPort,
  isParityRow,
  isSplitByPort,
  listPortsThatRan,
  type ParityRow,
} from "../../report/results/matrix.ts";
import { UNNAMED } from "../../report/results/report-result.ts";

export interface Source {
  check: RepoCheck;
  row: ParityRow;
  /** These are the row's assertions that belong in the matrix. */
  runs: SuiteRun[];
}

export interface Join {
  name: string;
  /** This is undefined for the jobs of one row, whose cases have no `suite`. */
  suite?: string;
  sources: Source[];
}

/** One port's result on one case. */
export interface PortResult {
  port: string;
  source: Source;
  group: string;
  /** The entry has no status for the port if its job had nothing to compare the answer with. */
  entry: MatrixCase;
  open?: { saved: OpenCase; comparison: Comparison };
}

export function listJoins(checks: RepoCheck[]): Join[] {
  const rows = checks.flatMap((check) => check.reports.filter(isParityRow).map((row) => ({ check, row })));
  const toSource = ({ check, row }: (typeof rows)[number], suite?: string): Source => ({
    check,
    row,
    runs: row.suites?.filter(({ name }) => name === suite) ?? [],
  });
  const suites = unique(rows.flatMap(({ row }) => row.suites?.flatMap(({ name }) => name ?? []) ?? []));
  const named = suites.toSorted().map((suite) => ({
    name: suite,
    suite,
    sources: rows.map((row) => toSource(row, suite)).filter(({ runs }) => runs.length > 0),
  }));
  const jobs = groupBy(rows, ({ check, row }) =>
    JSON.stringify([getRepoName(check), check.root, row.area, row.id]),
  );
  const split = [...jobs.values()].filter((same) => same.length > 1 && isSplitByPort(same));
  const byPort = split.map((same) => {
    const { check, row } = same[0]!;
    const isAmbiguous = split.some(([other]) => other!.row !== row && other!.row.id === row.id);
    const place = isAmbiguous ? `${[getRepoName(check), check.root].filter(Boolean).join("/")} ` : "";
    return { name: `${place}${row.area}:${row.id}`, sources: same.map((job) => toSource(job)) };
  });
  return [...named, ...byPort];
}

function getRepoName({ name, unnamed }: RepoCheck): string {
  return unnamed ? UNNAMED : name;
}

export function listPorts({ row, runs }: Source, suite: string | undefined): string[] {
  return unique([
    ...runs.flatMap(({ ports }) => ports),
    ...(suite === undefined ? listPortsThatRan(row) : []),
  ]);
}

export function listResults(source: Source, suite: string | undefined): PortResult[] {
  const results = new Map<string, PortResult>();
  for (const { name: group, suite: own, cases } of source.row.matrix?.groups ?? [])
    for (const entry of own === suite ? cases : [])
      for (const port of Object.keys(entry.status))
        results.set(`${port}\0${entry.key}`, { port, source, group, entry });
  for (const { ports, open = [], comparison = {} } of source.runs)
    for (const saved of open)
      for (const port of ports.filter((name) => getForPort(saved.answers, name))) {
        const { key, id, file, group, digest } = saved;
        const entry = results.get(`${port}\0${key}`)?.entry ?? { key, id, file, digest, status: {} };
        results.set(`${port}\0${key}`, { port, source, group, entry, open: { saved, comparison } });
      }
  return [...results.values()];
}
