import type { ReportResult } from "../../schema/results.ts";
import { findFleet, type FleetSource } from "../config/fleet.ts";
import { loadFleet } from "../fleet/fleet.ts";
import { Forges } from "../fleet/forges.ts";
import { ambientForge } from "../fleet/own-repository.ts";
import { mergeResults } from "../report/merge.ts";
import { changesSince } from "../report/since.ts";
import { allOrProblems, problemsOf, XportError } from "../system/error.ts";
import type { Pace } from "../system/progress.ts";
import { keepIssue } from "./issue.ts";
import { openPullRequests } from "./pull-requests.ts";
import { readSaved } from "./saved-result.ts";

export interface ReportOptions extends FleetSource, Pick<Pace, "progress"> {
  /** Results saved as JSON. */
  files: string[];
  /** An earlier result, against which to mark what is new and what is resolved. */
  since?: string;
  /** `owner/name` of the repository that keeps the tracking issue. */
  issue?: string;
}

/** Merges saved results. Throws an `XportError` only where one cannot be read. */
export async function report(options: ReportOptions): Promise<ReportResult> {
  const { files, since, issue, cwd = "." } = options;
  if (issue !== undefined && !/^[\w.-]+(\/[\w.-]+)+$/.test(issue))
    throw new XportError(`--issue ${issue} is no repository. Give OWNER/NAME.`);
  const result = mergeResults(await allOrProblems(files.map((file) => readSaved(file, cwd))));
  if (since !== undefined) result.since = changesSince(mergeResults([await readSaved(since, cwd)]), result);
  // The report itself is still worth having where the forge fails.
  if (issue !== undefined)
    await track(result, issue, options).catch((error: unknown) => result.errors.push(...problemsOf(error)));
  return result;
}

async function track(result: ReportResult, repo: string, options: ReportOptions): Promise<void> {
  const [forges, settings] = [new Forges(options), await ambientForge(options)];
  const forge = await forges.connect(settings);
  try {
    const members = result.sync && findFleet(options) ? (await loadFleet(options, forges)).members : [];
    result.pull_requests = await openPullRequests(result.sync?.repos ?? [], members, settings, forges);
  } catch (error) {
    result.warnings.push(`the open pull requests could not be listed: ${problemsOf(error)[0]!.message}`);
  }
  result.issue = await keepIssue(result, forge, repo);
}
