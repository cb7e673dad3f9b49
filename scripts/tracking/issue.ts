import type { ReportResult } from "../../schema/results.ts";
import { markerIn, tag, withinBodyLimit, withMarker } from "../deliver/marker.ts";
import type { Forge } from "../forge/forge.ts";
import { itemsOf } from "../report/items.ts";
import { markdown } from "../report/markdown.ts";
import { digest } from "../system/hash.ts";

const TAG = tag("report");
const TITLE = "Drift report";
const FOOTER = "xport keeps this issue. It closes it when all is in step, and reopens it when drift returns.";

/** Keeps one issue that says what is out of step. It writes only where that has changed. */
export async function keepIssue(
  result: ReportResult,
  forge: Forge,
  repo: string,
): Promise<NonNullable<ReportResult["issue"]>> {
  // What is new stops being so in the next run, which is no change to the fleet.
  const content = withinBodyLimit(markdown({ ...result, since: undefined }));
  const change = digest(content).slice(0, 32);
  const body = withMarker(`${content}\n${FOOTER}\n\n${TAG}`, { change });
  const isInStep = itemsOf(result).every(({ level }) => level === "ok" || level === "warning");
  const issue = await forge.findIssue(repo, TAG);
  if (!issue)
    return isInStep
      ? { state: "none", url: null }
      : { state: "opened", url: (await forge.openIssue(repo, TAG, { title: TITLE, body })).url };
  const { url, state: was } = issue;
  if (isInStep ? was === "closed" : was === "open" && markerIn(issue.body)?.change === change)
    return { state: "unchanged", url };
  await forge.editIssue(repo, issue, { body, state: isInStep ? "closed" : "open" });
  return { state: isInStep ? "closed" : was === "closed" ? "reopened" : "edited", url };
}
