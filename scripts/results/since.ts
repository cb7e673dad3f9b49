import type { Mark, ReportResult } from "../../schema/results.ts";
import type { Item } from "./item.ts";
import { toItems } from "./items.ts";
import { UNNAMED } from "./report-result.ts";

/** What has come and gone since an earlier result. What could not be seen this time is not resolved. */
export function compareResults(earlier: ReportResult, now: ReportResult): { new: Mark[]; resolved: Mark[] } {
  const [before, after] = [failing(namedLike(now, earlier)), failing(now)];
  const compared = now.sync?.command === earlier.sync?.command ? (now.sync?.repos ?? []) : [];
  const synced = new Set(compared.filter(({ status }) => status !== "error").map(({ name }) => name));
  const checked = new Set(
    now.checks
      .filter(({ errors, manifest, filtered }) => manifest && !filtered && errors.length === 0)
      .map(({ name }) => name),
  );
  const judged = new Set(toItems(now).map(({ key }) => key));
  const unscanned = new Set<string | undefined>(
    now.guard?.findings.filter(({ rule }) => rule === "guard/unscanned").map(({ file }) => file),
  );
  const wasSeen = ({ key, repo, rule, severity, file }: Item): boolean => {
    if (severity) return now.guard !== undefined && !now.guard.filtered && !unscanned.has(file);
    return rule === "run" || (rule === "template" ? synced.has(repo) : checked.has(repo) || judged.has(key));
  };
  return {
    new: missingFrom(before, after).map(markOf),
    resolved: missingFrom(after, before).filter(wasSeen).map(markOf),
  };
}

/** One check against one is the same repository, though only CI gives it a name. */
function namedLike(now: ReportResult, earlier: ReportResult): ReportResult {
  const [ours, theirs] = [now.checks[0], earlier.checks[0]];
  const isPair =
    now.checks.length === 1 && earlier.checks.length === 1 && [ours!.name, theirs!.name].includes(UNNAMED);
  return isPair ? { ...earlier, checks: [{ ...theirs!, name: ours!.name }] } : earlier;
}

function failing(result: ReportResult): Item[] {
  return toItems(result).filter(({ level }) => level === "drift" || level === "error");
}

function missingFrom(these: Item[], candidates: Item[]): Item[] {
  const keys = new Set(these.map(({ key }) => key));
  return candidates.filter(({ key }) => !keys.has(key));
}

function markOf({ key, repo, name }: Item): Mark {
  return { key, repo, name };
}
