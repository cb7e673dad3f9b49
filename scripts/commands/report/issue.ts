import type { ReportResult } from "../../../schema/results.ts";
import { parseMarker, createTag, truncateBody, withMarker } from "../../deliver/pull-request/marker.ts";
import type { Forge } from "../../forge/types.ts";
import { toItems } from "../../results/items.ts";
import { renderMarkdown } from "../../reporters/markdown.ts";
import { sha256 } from "../../system/hash.ts";

const TAG = createTag("report");
const TITLE = "Drift report";
const FOOTER = "xport keeps this issue. It closes it when all is in sync, and reopens it when drift returns.";

/** Keeps one issue that says what is out of sync. It writes only where that has changed. */
export async function ensureTrackingIssue(
  result: ReportResult,
  forge: Forge,
  repo: string,
): Promise<NonNullable<ReportResult["issue"]>> {
  // What is new stops being so in the next run, which is no change to the fleet.
  const content = truncateBody(renderMarkdown({ ...result, since: undefined }));
  const change = sha256(content).slice(0, 32);
  const body = withMarker(`${content}\n${FOOTER}\n\n${TAG}`, { change });
  const isInStep = toItems(result).every(({ level }) => level === "ok" || level === "warning");
  const issue = await forge.findIssue(repo, TAG);
  if (!issue)
    return isInStep
      ? { state: "none", url: null }
      : { state: "opened", url: (await forge.openIssue(repo, TAG, { title: TITLE, body })).url };
  const { url, state: was } = issue;
  if (isInStep ? was === "closed" : was === "open" && parseMarker(issue.body)?.change === change)
    return { state: "unchanged", url };
  await forge.editIssue(repo, issue, { body, state: isInStep ? "closed" : "open" });
  return { state: isInStep ? "closed" : was === "closed" ? "reopened" : "edited", url };
}
