import { posix } from "node:path";
import type {
  ChangeReport,
  Problem,
  RepoCheck,
  RepoReport,
  ReportResult,
  RowReport,
} from "../../../schema/results.ts";
import { groupBy } from "../../lib/system/collections.ts";
import { shortenSha } from "../../lib/system/text.ts";
import { describeFinding, toGuardItems } from "./guard-items.ts";
import { type Item, toKey, type Level, getRowLevel, LEVEL_ORDER } from "./item.ts";
import { findRowKeyOfCase, listJoinedViews, type MatrixView } from "./matrix.ts";
import { UNNAMED } from "./report-result.ts";
import { describeSecurityFixes } from "./security.ts";
import { formatSyncCommand } from "./sync-commands.ts";
import { describeWait } from "./waves.ts";

export const NOT_COMPARED = "it was not compared with its upstream. Check with --fetch, or with --remote.";

const DESCRIPTIONS = {
  add: "is missing",
  delete: "is to be deleted",
  stale: "is behind the template",
  edited: "holds a local edit, which the template would replace",
  unknown: "differs from the template",
};

/** Lists everything that a result checked, including what is fine, in the result's order. */
export function toItems(result: ReportResult): Item[] {
  const { sync, guard, checks, errors, since, pull_requests } = result;
  const warnings = [...result.warnings, ...(sync?.warnings ?? [])];
  const proposed = new Set(pull_requests?.map(({ repo }) => repo));
  const isSync = sync?.command === "sync";
  const items = [
    ...errors.map((problem) => toProblemItem("", "run", "error", problem)),
    ...warnings.map((message) => toProblemItem("", "run", "warning", { message })),
    ...(sync?.repos ?? []).flatMap((repo) => toSyncItems(repo, isSync && !proposed.has(repo.name))),
    ...listJoinedViews(result).map(toMatrixItem),
    ...checks.flatMap(toCheckItems),
    ...(guard ? toGuardItems(guard) : []),
  ];
  const newKeys = new Set(since?.new.map(({ key }) => key));
  const newCases = groupBy(newKeys, findRowKeyOfCase);
  return items.map((item) => ({
    ...item,
    ...(newKeys.has(item.key) && { isNew: true }),
    ...(newCases.has(item.key) && { newFailures: newCases.get(item.key)!.length }),
  }));
}

/** Returns possible security fixes, then errors, then drift, then the rest, each with the most critical first. */
export function selectNeedingAttention(items: Item[]): Item[] {
  return items
    .filter(({ level }) => level !== "ok")
    .toSorted(
      (a, b) =>
        Number(!a.fixes) - Number(!b.fixes) ||
        LEVEL_ORDER[a.level] - LEVEL_ORDER[b.level] ||
        (b.criticality ?? 0) - (a.criticality ?? 0),
    );
}

export function toRowKey(repo: string, { area, id }: Pick<RowReport, "area" | "id">): string {
  return toKey(repo, "row", area, id);
}

export function toSecurityKey(repo: string, { area, id }: RowReport): string {
  return toKey(repo, "security", area, id);
}

export function toChangeKey(repo: string, { path }: { path: string }): string {
  return toKey(repo, "file", path);
}

/** The item has only what the join found, since each job's failures are in the item of its own row. */
function toMatrixItem({ repo, row, label }: MatrixView): Item {
  return {
    key: toRowKey(repo, row),
    repo: "",
    name: label,
    rule: "suite",
    level: getRowLevel({ ...row, severity: row.messages.length > 0 ? "drift" : "ok" }),
    messages: [...row.messages, ...row.warnings.map((warning) => `warning: ${warning}`)],
  };
}

function toCheckItems({ name: repo, root = ".", manifest, errors, warnings, reports }: RepoCheck): Item[] {
  const fromRepoRoot = (problem: Problem): Problem => ({
    ...problem,
    file: problem.file && posix.join(root, problem.file),
  });
  const rows = reports.flatMap((row): Item[] => {
    const { kind, area, id, file, line, criticality, next } = row;
    const commits =
      "drift" in row ? row.drift.slice(0, 3).map(({ sha, summary }) => `${shortenSha(sha)} ${summary}`) : [];
    const messages = [...row.messages, ...commits, ...row.warnings.map((warning) => `warning: ${warning}`)];
    if (getRowLevel(row) === "unchecked" && row.warnings.length === 0) messages.push(NOT_COMPARED);
    const item = {
      key: toRowKey(repo, row),
      repo,
      name: `${area}:${id}`,
      rule: kind,
      level: getRowLevel(row),
      messages,
      file: posix.join(root, file),
      line,
      criticality,
      next,
    };
    const fixes = row.security?.length;
    if (!fixes) return [item];
    // The row's own command may stop at a release that lacks the fix.
    const security = { key: toSecurityKey(repo, row), rule: "security", next: undefined, fixes };
    return [{ ...item, ...security, level: "drift", messages: describeSecurityFixes(row) }, item];
  });
  return [
    ...(manifest ? [] : [toProblemItem(repo, "manifest", "ok", { message: "it has no manifest." })]),
    ...errors.map((problem) => toProblemItem(repo, "manifest", "error", fromRepoRoot(problem))),
    ...warnings.map((problem) => toProblemItem(repo, "manifest", "warning", fromRepoRoot(problem))),
    ...rows,
  ];
}

function toSyncItems(report: RepoReport, mayPropose: boolean): Item[] {
  const { name: repo, status, changes, messages, warnings, delivery, findings = [], file, line } = report;
  const state = delivery?.state ?? "";
  const shared = { repo, rule: "template", file, line };
  const failed = status === "error" || state === "failed";
  const isHeld = state === "held" || state === "blocked";
  const isProposed =
    isHeld || ["created", "updated", "unchanged", "declined"].includes(state) || report.waiting;
  const next = mayPropose && !isProposed ? formatSyncCommand(report, [repo]) : undefined;
  const isFixed = ["written", "pushed", "merged"].includes(state);
  const declined = state === "declined" ? ["its pull request was declined."] : [];
  const waits = report.waiting ? [describeWait(report.waiting)] : declined;
  const files = changes.map((change): Item => ({
    ...shared,
    key: toChangeKey(repo, change),
    name: change.path,
    ...(isFixed
      ? { level: "ok", messages: [] }
      : { level: "drift", messages: [...describeChange(change), ...waits], next }),
  }));
  const { conflicts = [] } = report;
  for (const { path, message } of conflicts)
    files.push({
      ...shared,
      key: toChangeKey(repo, { path }),
      name: path,
      level: "drift",
      messages: [message],
    });
  const otherMessages = messages.filter((text) => !conflicts.some(({ message }) => message === text));
  const repoMessages = [
    ...(failed || isHeld ? otherMessages : []),
    ...findings.map(describeFinding),
    ...warnings.map((warning) => `warning: ${warning}`),
  ];
  let level: Level = repoMessages.length > 0 ? "warning" : "ok";
  if (failed) level = "error";
  else if (isHeld) level = "drift";
  if (level === "ok" && files.length > 0) return files;
  return [
    { ...shared, key: toKey(repo, "template"), name: "shared files", level, messages: repoMessages },
    ...files,
  ];
}

function describeChange({ action, cause = "unknown", notes = [] }: ChangeReport): string[] {
  const kind = action === "update" ? cause : action;
  return kind === "stale" && notes.length > 0 ? notes : [`it ${DESCRIPTIONS[kind]}.`, ...notes];
}

function toProblemItem(repo: string, rule: string, level: Level, { message, file, line }: Problem): Item {
  return {
    key: toKey(repo, rule, file ?? "", message),
    repo,
    name: file ?? rule,
    rule,
    level,
    messages: [message],
    file: file ?? undefined,
    line: line ?? undefined,
  };
}

export function formatItemTitle({ repo, name }: Item): string {
  return repo && repo !== UNNAMED ? `${repo}, ${name}` : name;
}
