import type { CheckResult, Problem, RepoCheck, ReportResult } from "../../schema/results.ts";
import { type Result, worst } from "./outcome.ts";

/** The name of a repository whose result does not give one. */
export const UNNAMED = "this repository";

/** Any result in the shape of a merged one, so that a format is written once. */
export function overviewOf(result: Result): ReportResult {
  if (result.command === "report") return result;
  const empty = overviewOfErrors([]);
  if (result.command === "guard") return { ...empty, guard: result };
  if (result.command === "check") return { ...empty, checks: [repoCheckOf(result.repo ?? UNNAMED, result)] };
  return result.command === "check-fleet"
    ? { ...empty, checks: result.repos, warnings: result.warnings }
    : { ...empty, sync: result };
}

export function overviewOfErrors(errors: Problem[]): ReportResult {
  return { version: 1, command: "report", sync: null, checks: [], errors, warnings: [] };
}

export function repoCheckOf(
  name: string,
  { root, filtered, reports, summaries, warnings }: CheckResult,
): RepoCheck {
  const status = worst(reports.map(({ severity }) => severity));
  return {
    name,
    status,
    manifest: true,
    errors: [],
    ...(root && { root }),
    ...(filtered && { filtered }),
    reports,
    summaries,
    warnings,
  };
}
