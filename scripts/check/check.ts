import { resolve } from "node:path";
import type { CheckOptions } from "../../schema/options.ts";
import type { RowKind } from "../../schema/manifest.ts";
import type { AreaSummary, CheckResult, RowReport } from "../../schema/results.ts";
import { loadManifest, type ManifestRow } from "../lib/config/manifest.ts";
import { findCiRepoName } from "../deliver/forge/registry.ts";
import { warnIfUnfinished } from "../deliver/transaction/journal.ts";
import { countStatuses, countUnchecked } from "../report/results/outcome.ts";
import { compareStrings, groupBy, memoize, unique } from "../lib/system/collections.ts";
import { XportError } from "../lib/system/error.ts";
import { getRelativePath, findRepoRoot } from "../lib/system/paths.ts";
import { CopiesProject, type CopiesContext } from "../copies/project.ts";
import { selectRows } from "../lib/project/select-rows.ts";
import { describeRemoteOnlyRows } from "../copies/check/remote-only-rows.ts";
import { PortsProject } from "../ports/check/project.ts";
import { selectPortRows } from "../ports/check/select-port-rows.ts";
import { type Checker, Verdict } from "../lib/project/verdict.ts";
import { isCommitRow } from "../copies/rows/commit-rows.ts";

/** Each kind of row gets the project of its job. */
interface Projects {
  "file-fork": CopiesProject;
  "version-pin": CopiesProject;
  "spec-conformance": CopiesProject;
  "feature-parity": PortsProject;
  "lang-parity": PortsProject;
}

/** A checker is loaded only for a manifest that has a row of its kind. */
const CHECKERS: { [K in RowKind]: () => Promise<Checker<K, Projects[K]>> } = {
  "file-fork": async () => (await import("../copies/check/file-fork.ts")).fileFork,
  "version-pin": async () => (await import("../copies/check/version-pin.ts")).versionPin,
  "feature-parity": async () => (await import("../ports/check/feature-parity.ts")).featureParity,
  "spec-conformance": async () => (await import("../copies/check/spec-conformance.ts")).specConformance,
  "lang-parity": async () => (await import("../ports/check/lang-parity.ts")).langParity,
};

const loadChecker = memoize((kind: RowKind) => CHECKERS[kind]());

/** Checks a manifest's rows. Throws an `XportError` only if the run cannot start. */
export async function check(options: CheckOptions = {}): Promise<CheckResult> {
  if (options.fetch && options.remote)
    throw new XportError("--fetch and --remote are two ways to read upstreams. Drop one of them.");
  if (options.maxAge !== undefined && !options.fetch)
    throw new XportError("--max-age applies only to --fetch. Add that, or drop it.");
  if (!options.remote && !options.fetch) return checkProject(options, {});
  const { withMirrors } = await import("../copies/upstream/mirrors.ts");
  return withMirrors((mirrors) => checkProject(options, { mirrors }));
}

export async function checkProject(
  options: CheckOptions,
  context: Partial<CopiesContext>,
): Promise<CheckResult> {
  if (options.confine && options.run)
    throw new XportError(
      "--confine cannot be used with --run, since a command can read anything. Drop one of them.",
    );
  if (options.confine && options.updateBaseline)
    throw new XportError("--confine cannot be used with --update-baseline, which writes. Drop one of them.");
  const manifest = await loadManifest(options);
  if (options.strict && manifest.warnings.length > 0) throw new XportError(manifest.warnings);
  if (!options.run && (options.case !== undefined || options.updateSnapshots))
    throw new XportError("--case and --update-snapshots run commands. Add --run.");
  const rows = selectPortRows(selectRows(manifest.rows, options), manifest, options);
  const warnings = [
    ...manifest.warnings,
    ...warnIfUnfinished(manifest.root).map((message) => ({ message })),
    ...(context.mirrors ? [] : describeRemoteOnlyRows(rows, manifest)),
  ];
  if (options.strict && warnings.length > 0) throw new XportError(warnings);
  const caseRunner = options.run
    ? new (await import("../ports/runners/case-runner.ts")).CaseRunner(manifest.root, options)
    : undefined;
  const place = { cwd: resolve(options.cwd ?? "."), manifest: options.manifest, ...context };
  const copies = new CopiesProject(manifest, place);
  const ports = new PortsProject(manifest, place, options, caseRunner);
  const local = options.fetch ? new CopiesProject(manifest, { ...place, mirrors: undefined }) : copies;
  const fetching = options.fetch ? await import("../copies/check/fetch.ts") : undefined;
  const fetched = await fetching?.selectFetched(local, context.mirrors!, options);
  const getCopies = (alias: string): CopiesProject => (fetched?.has(alias) ? copies : local);
  const getProject = (entry: ManifestRow): Projects[RowKind] =>
    isCommitRow(entry) ? getCopies(entry.row.upstream) : ports;
  const getInspector = memoize(async (project: CopiesProject) =>
    (await import("../copies/check/inspect.ts")).createInspector(project, options),
  );
  const inspectCopy = async (entry: ManifestRow, verdict: Verdict): Promise<void> => {
    if (!isCommitRow(entry)) return;
    const { row } = entry;
    await (
      await getInspector(getCopies(row.upstream))
    )(row, verdict);
    const savedAt = fetched?.get(row.upstream)?.answer?.savedAt;
    if (savedAt !== undefined) verdict.fetchedAt = new Date(savedAt).toISOString().replace(/\.\d+/, "");
  };
  // All rows run at once, so that their git queries and source searches are batched.
  const verdicts = await Promise.all(rows.map((row) => checkRow(row, getProject(row))));
  // Rows finish at different times, so the inspections share their queries only if they start together.
  await Promise.all(verdicts.map((verdict) => inspectCopy(verdict.row, verdict)));
  warnings.push(...(fetching?.describeOldAnswers(fetched!) ?? []));
  if (options.strict && warnings.length > 0) throw new XportError(warnings);
  const reports = verdicts.map((verdict) => finishRow(verdict, getProject(verdict.row), options));
  const hasErrors = reports.some(({ severity }) => severity === "error");
  if (!hasErrors) await caseRunner?.throwIfCaseUnmatched();
  const aliases = unique(rows.filter(isCommitRow).map(({ row }) => row.upstream));
  const notFetched = fetched ? aliases.filter((alias) => !fetched.has(alias)) : [];
  const isFiltered = reports.length < manifest.rows.length || options.case !== undefined || options.ports;
  return {
    version: 1,
    command: "check",
    ...getRepoFields(manifest.root),
    ...(isFiltered && { filtered: true }),
    ...(notFetched.length > 0 && { not_fetched: notFetched }),
    reports,
    summaries: summarize(reports),
    warnings,
  };
}

async function checkRow(entry: ManifestRow, project: Projects[RowKind]): Promise<Verdict<object>> {
  const { row } = entry;
  const checker = (await loadChecker(row.kind)) as Checker<RowKind>;
  const verdict = new Verdict(checker.fields(row), entry);
  await checker.check(row, verdict, project).catch((error: unknown) => verdict.recordFailure(error));
  return verdict;
}

function finishRow(
  verdict: Verdict<object>,
  project: Projects[RowKind],
  { strict }: CheckOptions,
): RowReport {
  const { row, area, file, line } = verdict.row;
  try {
    if (row.conformance_test && !project.has(row.conformance_test))
      verdict.warn(`conformance_test ${row.conformance_test} does not exist. Correct the path.`);
  } catch (error) {
    verdict.recordFailure(error);
  }
  if (strict && verdict.warnings.length > 0)
    verdict.error("--strict makes its warnings errors.", verdict.next);
  const { kind, id, criticality } = row;
  const { severity, messages, warnings, next, diffs, checked, fetchedAt, security, component, fields } =
    verdict;
  const optional = {
    ...(criticality && { criticality }),
    ...(next && { next }),
    ...(diffs.length > 0 && { diffs }),
    ...(!checked && { checked }),
    ...(fetchedAt && { fetched_at: fetchedAt }),
    ...(security && { security }),
    ...(component && { component }),
  };
  return { kind, area, id, severity, messages, warnings, file, line, ...optional, ...fields } as RowReport;
}

/** A report needs these to name the repository and to link to its files. Neither costs a call to git. */
function getRepoFields(dir: string): Pick<CheckResult, "repo" | "root"> {
  const repo = findCiRepoName();
  const root = getRelativePath(findRepoRoot(dir) ?? dir, dir);
  return { ...(repo && { repo }), ...(root !== "." && { root }) };
}

function summarize(reports: RowReport[]): AreaSummary[] {
  const summaries = [...groupBy(reports, ({ area }) => area)].map(([area, rows]) => ({
    area,
    ...countStatuses(rows.map(({ severity }) => severity)),
    unchecked: countUnchecked(rows),
    warnings: rows.reduce((sum, { warnings }) => sum + warnings.length, 0),
  }));
  return summaries.toSorted((a, b) => compareStrings(a.area, b.area));
}
