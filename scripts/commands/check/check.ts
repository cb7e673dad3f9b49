import { resolve } from "node:path";
import type { RowKind } from "../../../schema/manifest.ts";
import type { AreaSummary, CheckResult, RowReport } from "../../../schema/results.ts";
import type { ManifestSource } from "../../config/find-manifest.ts";
import { loadManifest, type ManifestRow } from "../../config/manifest.ts";
import type { CaseRunOptions } from "../../ports/cases/case-runner.ts";
import { countStatuses } from "../../results/outcome.ts";
import { compareStrings, groupBy } from "../../system/collections.ts";
import { getMessage, XportError } from "../../system/error.ts";
import { relativePath, findRepoRoot } from "../../system/paths.ts";
import { suggest } from "../../system/text.ts";
import { featureParity } from "./rows/feature-parity.ts";
import { fileFork } from "./rows/file-fork.ts";
import { langParity } from "./rows/lang-parity.ts";
import { Project, type ProjectContext } from "../../project/project.ts";
import { type RowFilters, selectRows } from "../../project/select-rows.ts";
import { specConformance } from "./rows/spec-conformance.ts";
import { type Checker, Verdict } from "./rows/verdict.ts";
import { versionPin } from "./rows/version-pin.ts";

const CHECKERS: { [K in RowKind]: Checker<K> } = {
  "file-fork": fileFork,
  "version-pin": versionPin,
  "feature-parity": featureParity,
  "spec-conformance": specConformance,
  "lang-parity": langParity,
};

export interface CheckOptions extends ManifestSource, RowFilters, CaseRunOptions {
  /** Runs the manifest's commands: cases on every port, and fixtures. */
  run?: boolean;
  /** A row with a warning is an error, and a warning about the manifest stops the run. */
  strict?: boolean;
  /** Asks each upstream itself, through the cache, instead of its submodule. */
  remote?: boolean;
}

/** Checks a manifest's rows. Throws an `XportError` only where the run cannot start. */
export async function check(options: CheckOptions = {}): Promise<CheckResult> {
  if (!options.remote) return checkProject(options, {});
  const { withMirrors } = await import("../../upstream/mirrors.ts");
  return withMirrors((mirrors) => checkProject(options, { mirrors }));
}

export async function checkProject(
  options: CheckOptions,
  around: Partial<ProjectContext>,
): Promise<CheckResult> {
  const manifest = await loadManifest(options);
  if (options.strict && manifest.warnings.length > 0) throw new XportError(manifest.warnings);
  if (!options.run && (options.case !== undefined || options.updateSnapshots))
    throw new XportError("--case and --update-snapshots run commands. Add --run.");
  const caseRunner = options.run
    ? new (await import("../../ports/cases/case-runner.ts")).CaseRunner(manifest.root, options)
    : undefined;
  const project = new Project(manifest, {
    cwd: resolve(options.cwd ?? "."),
    manifest: options.manifest,
    caseRunner,
    ...around,
  });
  // All rows run at once, so that their questions to git and to the source files are batched.
  const reports = await Promise.all(
    selectRows(manifest.rows, options).map((row) => checkRow(row, project, options)),
  );
  if (
    options.case !== undefined &&
    !caseRunner!.seenIds.has(options.case) &&
    reports.every(({ severity }) => severity !== "error")
  ) {
    throw new XportError(
      `no case has the id "${options.case}". ${suggest(options.case, caseRunner!.seenIds)}`,
    );
  }
  return {
    version: 1,
    command: "check",
    ...whereabouts(manifest.root),
    ...((reports.length < manifest.rows.length || options.case !== undefined) && { filtered: true }),
    reports,
    summaries: summarize(reports),
    warnings: manifest.warnings,
  };
}

async function checkRow(placed: ManifestRow, project: Project, { strict }: CheckOptions): Promise<RowReport> {
  const { row, area, file, line } = placed;
  const checker = CHECKERS[row.kind] as Checker<RowKind>;
  const verdict = new Verdict(checker.fields(row), placed);
  await checker.check(row, verdict, project).catch((error: unknown) => verdict.error(getMessage(error)));
  if (row.conformance_test && !project.has(row.conformance_test)) {
    verdict.warn(`conformance_test ${row.conformance_test} does not exist. Correct the path.`);
  }
  if (strict && verdict.warnings.length > 0)
    verdict.error("--strict makes its warnings errors.", verdict.next);
  const { kind, id, criticality } = row;
  const { severity, messages, warnings, next, diffs, fields } = verdict;
  const optional = {
    ...(criticality && { criticality }),
    ...(next && { next }),
    ...(diffs.length > 0 && { diffs }),
  };
  return { kind, area, id, severity, messages, warnings, file, line, ...optional, ...fields } as RowReport;
}

/** What a report needs in order to name the repository and point at its files. Neither costs a call to git. */
function whereabouts(dir: string): Pick<CheckResult, "repo" | "root"> {
  const repo = process.env.GITHUB_REPOSITORY || process.env.CI_PROJECT_PATH;
  const root = relativePath(findRepoRoot(dir) ?? dir, dir);
  return { ...(repo && { repo }), ...(root !== "." && { root }) };
}

function summarize(reports: RowReport[]): AreaSummary[] {
  const summaries = [...groupBy(reports, ({ area }) => area)].map(([area, rows]) => ({
    area,
    ...countStatuses(rows.map(({ severity }) => severity)),
    warnings: rows.reduce((sum, { warnings }) => sum + warnings.length, 0),
  }));
  return summaries.toSorted((a, b) => compareStrings(a.area, b.area));
}
