import { posix } from "node:path";
import type {
  GuardResult,
  Problem,
  RepoCheck,
  ReportResult,
  SavedResult,
  SyncResult,
} from "../../../schema/results.ts";
import { compareStrings, groupBy, unique } from "../../lib/system/collections.ts";
import { formatList } from "../../lib/system/text.ts";
import { isSplitByPort } from "./matrix.ts";
import { countStatuses } from "./outcome.ts";
import { toReportResult, toErrorReport, UNNAMED } from "./report-result.ts";
import { mergeWaves } from "./waves.ts";

export interface SavedFile {
  file: string;
  result: SavedResult;
}

/** Merges the results of shards, repositories and commands. A missing or duplicate part becomes an error in it. */
export function mergeResults(saved: SavedFile[]): ReportResult {
  const parts = saved.map(toPart);
  const listings = saved.flatMap(({ result }) =>
    "command" in result && result.command === "prs" ? [result] : [],
  );
  const open = listings
    .flatMap(({ prs }) => prs)
    .filter(({ state }) => state !== "merged" && state !== "closed");
  // Only CI gives a check its repository's name. If several have no name, their file names tell them apart.
  const areAmbiguous =
    parts.flatMap(({ checks }) => checks).filter(({ name }) => name === UNNAMED).length > 1;
  const checks = parts.flatMap((part, index) =>
    part.checks.map((check) =>
      areAmbiguous && check.name === UNNAMED
        ? { ...check, name: saved[index]!.file.replace(/\.json$/, ""), unnamed: true }
        : check,
    ),
  );
  const sync = mergeSyncs(parts.flatMap((part) => part.sync ?? []));
  return {
    version: 1,
    command: "report",
    sync,
    ...mergeGuards(parts.flatMap(({ guard }) => guard ?? [])),
    checks: checks.toSorted(compareNames),
    errors: [
      ...parts.flatMap(({ errors }) => errors),
      ...findMissingShards(saved),
      ...findDuplicates(sync?.repos.map(({ name }) => name) ?? []),
      ...findDuplicates(listRowNames(checks).toSorted()),
      // A scan names no repository, so only its file can show that it came twice.
      ...findDuplicates(
        saved.filter((_, index) => parts[index]!.guard).map(({ file }) => `the scan in ${file}`),
      ),
    ],
    warnings: unique(parts.flatMap(({ warnings }) => warnings)),
    ...(listings.length > 0 && { pull_requests: open }),
  };
}

/** The jobs of one row that each ran other ports count as one. */
function listRowNames(checks: RepoCheck[]): string[] {
  const rows = checks.flatMap((check) => check.reports.map((row) => ({ check, row })));
  const byName = groupBy(
    rows,
    ({ check: { name, root }, row }) => `${name} (${root ? `${root}, ` : ""}${row.area}:${row.id})`,
  );
  return [
    ...checks.flatMap(({ name, root, reports }) =>
      reports.length === 0 ? posix.join(name, root ?? "") : [],
    ),
    ...[...byName].flatMap(([name, same]) => (isSplitByPort(same) ? name : same.map(() => name))),
  ];
}

function toPart({ file, result }: SavedFile): ReportResult {
  if (!("command" in result)) return toFailedRunReport(file, result.errors);
  if (result.command !== "prs") return toReportResult(result);
  const errors = result.errors.map(({ repo, message }) => ({
    message: `the pull requests of ${repo} are unknown: ${message}`,
  }));
  return { ...toErrorReport(errors), warnings: result.warnings };
}

function toFailedRunReport(file: string, errors: Problem[]): ReportResult {
  const prefix = `the run behind ${file} could not start: `;
  return toErrorReport(errors.map((error) => ({ ...error, message: prefix + error.message })));
}

function mergeSyncs(syncs: SyncResult[]): SyncResult | null {
  if (syncs.length === 0) return null;
  const repos = syncs.flatMap((sync) => sync.repos).toSorted(compareNames);
  // Every shard reads the whole fleet's watched values.
  const watched = syncs.flatMap((sync) => sync.watch);
  const watch = [...groupBy(watched, ({ name }) => name).values()].map((copies) => ({
    ...copies[0]!,
    values: Object.assign({}, ...copies.map(({ values }) => values)),
  }));
  return {
    version: 1,
    command: syncs[0]!.command,
    shard: { index: 1, count: 1 },
    files: unique(syncs.flatMap(({ files = [] }) => files)).toSorted(),
    watch,
    repos,
    ...mergeWaves(syncs, repos),
    summary: countStatuses(repos.map(({ status }) => status)),
    warnings: unique(syncs.flatMap(({ warnings }) => warnings)),
  };
}

function mergeGuards(guards: GuardResult[]): { guard?: GuardResult } {
  if (guards.length === 0) return {};
  const scanned = guards.reduce((sum, guard) => sum + guard.scanned, 0);
  return {
    guard: {
      ...guards[0]!,
      strict: guards.some(({ strict }) => strict),
      ...(guards.some(({ filtered }) => filtered) && { filtered: true }),
      ...(guards.some(({ commits }) => commits !== undefined) && {
        commits: guards.reduce((sum, { commits = 0 }) => sum + commits, 0),
      }),
      scanned,
      findings: guards.flatMap(({ findings }) => findings),
    },
  };
}

/** A missing shard is an error, not a smaller fleet. */
function findMissingShards(saved: SavedFile[]): Problem[] {
  const shards = saved.flatMap(({ result }) =>
    "shard" in result ? [{ ...result.shard, command: result.command }] : [],
  );
  return [...groupBy(shards, ({ command, count }) => `${command} ${count}`).values()].flatMap((group) => {
    const { command, count } = group[0]!;
    const present = new Set(group.map(({ index }) => index));
    const indexes = Array.from({ length: Math.min(count, 10_000) }, (_, index) => index + 1);
    const missing = indexes.filter((index) => !present.has(index)).map((index) => `${index}/${count}`);
    if (missing.length === 0) return [];
    return {
      message: `${command} lacks shard ${formatList(missing)}, so part of the fleet is unknown. Give every shard's result.`,
    };
  });
}

function findDuplicates(names: string[]): Problem[] {
  const groups = [...groupBy(names, (name) => name).values()];
  const duplicates = groups.filter((group) => group.length > 1).map((group) => group[0]!);
  if (duplicates.length === 0) return [];
  return [{ message: `more than one result has ${formatList(duplicates)}. Give each once.` }];
}

function compareNames(a: { name: string }, b: { name: string }): number {
  return compareStrings(a.name, b.name);
}
