import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import type { TSchema } from "@sinclair/typebox";
import type { ReportOptions } from "../../../schema/options.ts";
import {
  ReportResult,
  CheckResult,
  FailedResult,
  FleetCheckResult,
  GuardResult,
  PrsResult,
  type SavedResult,
  SyncResult,
  type PullReport,
  type RepoReport,
} from "../../../schema/results.ts";
import { warnIfMoved } from "../../deliver/forge/moved.ts";
import type { Forge } from "../../deliver/forge/client.ts";
import type { ForgeSettings } from "../../deliver/forge/types.ts";
import { loadFleet } from "../../deliver/members/fleet.ts";
import { Forges } from "../../deliver/members/forges.ts";
import { type Member, toMember } from "../../deliver/members/member.ts";
import { findDefaultForge } from "../../deliver/members/own-repository.ts";
import { RepoReader } from "../../deliver/members/repo-reader.ts";
import {
  parseMarker,
  createKindMarker,
  truncateBody,
  withMarker,
} from "../../deliver/pull-request/marker.ts";
import { PullLister } from "../../deliver/pull-request/open-pull-requests.ts";
import { findFleet } from "../../lib/config/fleet.ts";
import { findMismatches } from "../../lib/config/validate.ts";
import { toPointer } from "../../lib/document/pointer.ts";
import { isRecord } from "../../lib/system/collections.ts";
import { awaitAllOrThrow, getProblems, XportError, hasCode, getMessage } from "../../lib/system/error.ts";
import { sha256 } from "../../lib/system/hash.ts";
import { type ConcurrencyOptions, mapConcurrent } from "../../lib/system/progress.ts";
import { decode } from "../../lib/text/encoding.ts";
import { joinMatrices } from "../../ports/join/join.ts";
import { writeBadges } from "../../report/badges.ts";
import { renderMarkdown } from "../../report/markdown.ts";
import { isFailing } from "../../report/results/item.ts";
import { toItems } from "../../report/results/items.ts";
import { mergeResults, type SavedFile } from "../../report/results/merge.ts";
import { compareResults } from "../../report/results/since.ts";

/** Merges saved results. Throws an `XportError` only if one cannot be read. */
export async function report(options: ReportOptions & ConcurrencyOptions): Promise<ReportResult> {
  const { files, since, issue, reference, cwd = "." } = options;
  if (issue !== undefined && !/^[\w.-]+(\/[\w.-]+)+$/.test(issue))
    throw new XportError(`--issue ${issue} is not a repository name. Give OWNER/NAME.`);
  const result = await readAndJoin(files, cwd, reference);
  if (since !== undefined) result.since = compareResults(await readAndJoin([since], cwd), result);
  if (options.badges !== undefined) writeBadges(result, resolve(cwd, options.badges));
  // The report is still useful if the forge fails.
  if (issue !== undefined)
    await updateTracking(result, issue, options).catch((error: unknown) =>
      result.errors.push(...getProblems(error)),
    );
  return result;
}

async function readAndJoin(files: string[], cwd: string, reference?: string): Promise<ReportResult> {
  const saved = await awaitAllOrThrow(files.map((file) => readSavedResult(file, cwd)));
  const earlier = saved.flatMap(({ result }) => ("matrices" in result && result.matrices) || []);
  return joinMatrices(mergeResults(saved), reference, earlier);
}

async function updateTracking(
  result: ReportResult,
  repo: string,
  options: ReportOptions & ConcurrencyOptions,
): Promise<void> {
  const [forges, settings] = [new Forges(options), await findDefaultForge(options)];
  // The members' forges are known before the first request, in case one would get this forge's token.
  const fleet = result.sync && findFleet(options) ? await loadFleet(options) : undefined;
  if (fleet) forges.setFleet(fleet.settings, fleet.members);
  const forge = await forges.connect(settings, repo);
  try {
    // A saved result of `xport prs` has listed them already.
    if (!result.pull_requests) {
      const members = fleet ? (await loadFleet(options, forges)).members : [];
      const listed = await listOpenPullRequests(result.sync?.repos ?? [], members, settings, forges);
      result.pull_requests = listed.pulls;
      result.warnings.push(...listed.warnings);
    }
  } catch (error) {
    result.warnings.push(`the open pull requests could not be listed: ${getProblems(error)[0]!.message}`);
  }
  result.issue = await ensureTrackingIssue(result, forge, repo);
}

const HOW_TO_SAVE = "Save a result with --json --output FILE.";
const SCHEMAS = new Map<unknown, TSchema>([
  ["check", CheckResult],
  ["check-fleet", FleetCheckResult],
  ["sync", SyncResult],
  ["each", SyncResult],
  ["guard", GuardResult],
  ["prs", PrsResult],
  ["report", ReportResult],
]);

async function readSavedResult(file: string, cwd: string): Promise<SavedFile> {
  const toError = (message: string): XportError => new XportError([{ file, message }]);
  let value: unknown;
  try {
    value = JSON.parse(decode(readFileSync(resolve(cwd, file))).text);
  } catch (error) {
    if (error instanceof SyntaxError) throw toError(`this is not valid JSON. ${HOW_TO_SAVE}`);
    if (hasCode(error, "ENOENT")) throw toError("no such file. Check the path.");
    throw toError(`the file cannot be read: ${getMessage(error)}`);
  }
  const { version, command, errors } = isRecord(value) ? value : ({} as Record<string, unknown>);
  if (typeof version === "number" && version > 1)
    throw toError(`its format is version ${version}, and this xport reads version 1. Upgrade xport.`);
  const schema =
    command === undefined && Array.isArray(errors) && errors.length > 0 ? FailedResult : SCHEMAS.get(command);
  if (!schema)
    throw toError(`this is not a result of xport check, sync, each, prs, guard or report. ${HOW_TO_SAVE}`);
  const [mismatch] = findMismatches(schema, value, []);
  if (mismatch)
    throw toError(`the result is damaged at ${toPointer(mismatch.path) || "its root"}: ${mismatch.message}`);
  return { file, result: value as SavedResult };
}

const TAG = createKindMarker("report");
const TITLE = "Drift report";
const FOOTER = "xport keeps this issue. It closes it when all is in sync, and reopens it when drift returns.";

/** Keeps one issue that lists what is out of sync, and writes to it only if that list has changed. */
async function ensureTrackingIssue(
  result: ReportResult,
  forge: Forge,
  repo: string,
): Promise<NonNullable<ReportResult["issue"]>> {
  // The "new" marks are left out: they disappear in the next run, which would edit the issue for no reason.
  const content = truncateBody(renderMarkdown({ ...result, since: undefined }));
  const change = sha256(content).slice(0, 32);
  const body = withMarker(`${content}\n${FOOTER}\n\n${TAG}`, { change });
  const items = toItems(result);
  const hasFailures = items.some(isFailing);
  // A copy that was not compared may still be behind. A check of a fleet never runs cases, so those rows are exempt.
  const isUnsure = items.some(({ level, rule }) => level === "unchecked" && !rule.endsWith("-parity"));
  // The warning is added only now, because it is for whoever runs xport and not for the readers of the issue.
  result.warnings.push(...warnIfMoved(repo, await forge.getRepository(repo)));
  const issue = await forge.findIssue(repo, TAG);
  if (!issue) {
    if (!hasFailures) return { state: "none", url: null };
    return { state: "opened", url: (await forge.openIssue(repo, TAG, { title: TITLE, body })).url };
  }
  const { url } = issue;
  const wasOpen = issue.state === "open";
  const isInSync = !hasFailures && !(wasOpen && isUnsure);
  const isUpToDate = isInSync ? !wasOpen : wasOpen && parseMarker(issue.body)?.change === change;
  if (isUpToDate) return { state: "unchanged", url };
  await forge.editIssue(repo, issue, { body, state: isInSync ? "closed" : "open" });
  if (isInSync) return { state: "closed", url };
  return { state: wasOpen ? "edited" : "reopened", url };
}

/** Finds the open pull requests of the repositories in a result. A name that is not in the fleet is read as `owner/name`. */
async function listOpenPullRequests(
  repos: RepoReport[],
  members: Member[],
  forge: ForgeSettings,
  forges: Forges,
): Promise<{ pulls: PullReport[]; warnings: string[] }> {
  const byName = new Map(members.map((member) => [member.name, member]));
  const reader = new RepoReader(forges);
  const toListed = ({ name, base, delivery }: RepoReport): Member | never[] => {
    const pull_request = delivery?.url && delivery.branch ? { branch: delivery.branch } : {};
    const member =
      byName.get(name) ??
      toMember({ name, branch: base ?? undefined, pull_request }, { repos: [], forge }, ".");
    return member?.url ? member : [];
  };
  const listed = repos.filter(({ status }) => status !== "error").flatMap(toListed);
  const lister = new PullLister(reader, listed);
  const warnings: string[] = [];
  const lists = await mapConcurrent(listed, {}, async (member) => {
    try {
      const hosted = await reader.findHostedRepo(member);
      return hosted ? await lister.list(member, hosted) : [];
    } catch (error) {
      warnings.push(`the open pull requests of ${member.name} could not be listed: ${getMessage(error)}`);
      return [];
    }
  });
  return { pulls: lists.flat().map(({ report }) => report), warnings: warnings.toSorted() };
}
