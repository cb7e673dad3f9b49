import type { Mark, ReportResult } from "../../schema/results.ts";
import { type Item, itemsOf } from "./items.ts";

/** What has come and gone since an earlier result. What could not be seen this time is not resolved. */
export function changesSince(earlier: ReportResult, now: ReportResult): { new: Mark[]; resolved: Mark[] } {
  const [before, after] = [failing(earlier), failing(now)];
  const synced = new Set(now.sync?.repos.filter(({ status }) => status !== "error").map(({ name }) => name));
  const checked = new Set(
    now.checks.filter(({ errors, manifest }) => manifest && errors.length === 0).map(({ name }) => name),
  );
  const wasSeen = ({ repo, rule }: Item): boolean =>
    rule === "run" || (rule === "template" ? synced : checked).has(repo);
  return {
    new: missingFrom(before, after).map(markOf),
    resolved: missingFrom(after, before).filter(wasSeen).map(markOf),
  };
}

function failing(result: ReportResult): Item[] {
  return itemsOf(result).filter(({ level }) => level === "drift" || level === "error");
}

function missingFrom(these: Item[], candidates: Item[]): Item[] {
  const keys = new Set(these.map(({ key }) => key));
  return candidates.filter(({ key }) => !keys.has(key));
}

function markOf({ key, repo, name }: Item): Mark {
  return { key, repo, name };
}
