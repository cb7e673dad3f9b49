import { posix } from "node:path";
import type {
  ChangeReport,
  Problem,
  RepoCheck,
  RepoReport,
  ReportResult,
  RowReport,
} from "../../schema/results.ts";
import { formatCommand, shortSha } from "../system/text.ts";
import { describeFinding, guardItems } from "./guard-items.ts";
import { type Item, keyOf, type Level, levelOf, RANK } from "./item.ts";

const CAUSES = {
  stale: "is behind the template",
  edited: "holds a local edit, which the template would replace",
  unknown: "differs from the template",
};

/** All that a result judged, what is fine too, in the result's order. */
export function toItems({
  sync,
  guard,
  checks,
  errors,
  warnings,
  since,
  pull_requests,
}: ReportResult): Item[] {
  const proposed = new Set(pull_requests?.map(({ repo }) => repo));
  const items = [
    ...errors.map((problem) => aboutFile("", "run", "error", problem)),
    ...[...warnings, ...(sync?.warnings ?? [])].map((message) =>
      aboutFile("", "run", "warning", { message }),
    ),
    ...(sync?.repos.flatMap((repo) => syncItems(repo, sync.command === "sync" && !proposed.has(repo.name))) ??
      []),
    ...checks.flatMap(checkItems),
    ...(guard ? guardItems(guard) : []),
  ];
  const fresh = new Set(since?.new.map(({ key }) => key));
  return items.map((item) => (fresh.has(item.key) ? { ...item, isNew: true } : item));
}

/** What is not fine: errors, then drift, then warnings, each the most critical first. */
export function needingAttention(items: Item[]): Item[] {
  return items
    .filter(({ level }) => level !== "ok")
    .toSorted((a, b) => RANK[a.level] - RANK[b.level] || (b.criticality ?? 0) - (a.criticality ?? 0));
}

export function rowKey(repo: string, { area, id }: RowReport): string {
  return keyOf(repo, "row", area, id);
}

export function changeKey(repo: string, { path }: ChangeReport): string {
  return keyOf(repo, "file", path);
}

function checkItems({ name: repo, root = ".", manifest, errors, warnings, reports }: RepoCheck): Item[] {
  const placed = (problem: Problem): Problem => ({
    ...problem,
    file: problem.file && posix.join(root, problem.file),
  });
  const rows = reports.map((row): Item => {
    const { kind, area, id, file, line, criticality, next } = row;
    const commits =
      "drift" in row ? row.drift.slice(0, 3).map(({ sha, summary }) => `${shortSha(sha)} ${summary}`) : [];
    const messages = [...row.messages, ...commits, ...row.warnings.map((warning) => `warning: ${warning}`)];

    return {
      key: rowKey(repo, row),
      repo,
      name: `${area}:${id}`,
      rule: kind,
      level: levelOf(row),
      messages,
      file: posix.join(root, file),
      line,
      criticality,
      next,
    };
  });
  return [
    ...(manifest ? [] : [aboutFile(repo, "manifest", "ok", { message: "it has no manifest." })]),
    ...errors.map((problem) => aboutFile(repo, "manifest", "error", placed(problem))),
    ...warnings.map((problem) => aboutFile(repo, "manifest", "warning", placed(problem))),
    ...rows,
  ];
}

function syncItems(
  { name: repo, status, changes, messages, warnings, delivery, findings = [], file, line }: RepoReport,
  mayPropose: boolean,
): Item[] {
  const shared = { repo, rule: "template", file, line };
  const failed = status === "error" || delivery?.state === "failed";
  const isProposed = ["created", "updated", "unchanged", "declined", "held", "blocked"].includes(
    delivery?.state ?? "",
  );
  const next = mayPropose && !isProposed ? formatCommand("xport", "sync", repo, "--pr") : undefined;
  const isMended = delivery?.state === "written" || delivery?.state === "pushed";
  const declined = delivery?.state === "declined" ? ["its pull request was declined."] : [];
  const files = changes.map((change): Item => ({
    ...shared,
    key: changeKey(repo, change),
    name: change.path,
    ...(isMended
      ? { level: "ok", messages: [] }
      : { level: "drift", messages: [...describeChange(change), ...declined], next }),
  }));
  const isHeld = delivery?.state === "held" || delivery?.state === "blocked";
  const said = [
    ...(failed || isHeld ? messages : []),
    ...findings.map(describeFinding),
    ...warnings.map((warning) => `warning: ${warning}`),
  ];
  const level = failed ? "error" : isHeld ? "drift" : said.length > 0 ? "warning" : "ok";
  const whole: Item = {
    ...shared,
    key: keyOf(repo, "template"),
    name: "shared files",
    level,
    messages: said,
  };
  return level === "ok" && files.length > 0 ? files : [whole, ...files];
}

function describeChange({ action, cause = "unknown", notes = [] }: ChangeReport): string[] {
  const state = action === "add" ? "is missing" : action === "delete" ? "is to be deleted" : CAUSES[cause];
  return action === "update" && cause === "stale" && notes.length > 0 ? notes : [`it ${state}.`, ...notes];
}

function aboutFile(repo: string, rule: string, level: Level, { message, file, line }: Problem): Item {
  return {
    key: keyOf(repo, rule, file ?? "", message),
    repo,
    name: file ?? rule,
    rule,
    level,
    messages: [message],
    file: file ?? undefined,
    line: line ?? undefined,
  };
}
