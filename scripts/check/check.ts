import { resolve } from "node:path";
import type { RowKind } from "../../schema/manifest.ts";
import type { AreaSummary, CheckResult, RowReport } from "../../schema/results.ts";
import type { ManifestSource } from "../config/find-manifest.ts";
import { loadManifest, type PlacedRow } from "../config/manifest.ts";
import type { RunChoices } from "../ports/cases/workshop.ts";
import { tally } from "../report/outcome.ts";
import { compareText, groupBy } from "../system/collections.ts";
import { messageOf, XportError } from "../system/error.ts";
import { relativePath, repositoryTop } from "../system/paths.ts";
import { suggest } from "../system/words.ts";
import { featureParity } from "./feature-parity.ts";
import { fileFork } from "./file-fork.ts";
import { langParity } from "./lang-parity.ts";
import { Project, type Surroundings } from "./project.ts";
import { type RowFilters, selectRows } from "./select-rows.ts";
import { specConformance } from "./spec-conformance.ts";
import { type Checker, Verdict } from "./verdict.ts";
import { versionPin } from "./version-pin.ts";

const CHECKERS: { [K in RowKind]: Checker<K> } = {
  "file-fork": fileFork,
  "version-pin": versionPin,
  "feature-parity": featureParity,
  "spec-conformance": specConformance,
  "lang-parity": langParity,
};

export interface CheckOptions extends ManifestSource, RowFilters, RunChoices {
  /** Runs the manifest's commands: cases on every port, and fixtures. */
  run?: boolean;
  /** A row with a warning is an error, and a warning about the manifest stops the run. */
  strict?: boolean;
  /** Asks each upstream itself, through the cache, instead of its submodule. */
  remote?: boolean;
}

/** Checks a manifest's rows. Throws an `XportError` only where the run cannot start. */
export async function check(options: CheckOptions = {}): Promise<CheckResult> {
  if (!options.remote) return checkWith(options, {});
  const { withMirrors } = await import("../upstream/mirrors.ts");
  return withMirrors((mirrors) => checkWith(options, { mirrors }));
}

export async function checkWith(options: CheckOptions, around: Partial<Surroundings>): Promise<CheckResult> {
  const manifest = await loadManifest(options);
  if (options.strict && manifest.warnings.length > 0) throw new XportError(manifest.warnings);
  if (!options.run && (options.case !== undefined || options.updateSnapshots))
    throw new XportError("--case and --update-snapshots run commands. Add --run.");
  const workshop = options.run
    ? new (await import("../ports/cases/workshop.ts")).Workshop(manifest.root, options)
    : undefined;
  const project = new Project(manifest, {
    cwd: resolve(options.cwd ?? "."),
    manifest: options.manifest,
    workshop,
    ...around,
  });
  // All rows run at once, so that their questions to git and to the source files are batched.
  const reports = await Promise.all(
    selectRows(manifest.rows, options).map((row) => checkRow(row, project, options)),
  );
  if (
    options.case !== undefined &&
    !workshop!.seen.has(options.case) &&
    reports.every(({ severity }) => severity !== "error")
  ) {
    throw new XportError(`no case has the id "${options.case}". ${suggest(options.case, workshop!.seen)}`);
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

async function checkRow(placed: PlacedRow, project: Project, { strict }: CheckOptions): Promise<RowReport> {
  const { row, area, file, line } = placed;
  const checker = CHECKERS[row.kind] as Checker<RowKind>;
  const verdict = new Verdict(checker.fields(row), placed);
  await checker.check(row, verdict, project).catch((error: unknown) => verdict.error(messageOf(error)));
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
  const root = relativePath(repositoryTop(dir) ?? dir, dir);
  return { ...(repo && { repo }), ...(root !== "." && { root }) };
}

function summarize(reports: RowReport[]): AreaSummary[] {
  const summaries = [...groupBy(reports, ({ area }) => area)].map(([area, rows]) => ({
    area,
    ...tally(rows.map(({ severity }) => severity)),
    warnings: rows.reduce((sum, { warnings }) => sum + warnings.length, 0),
  }));
  return summaries.toSorted((a, b) => compareText(a.area, b.area));
}
