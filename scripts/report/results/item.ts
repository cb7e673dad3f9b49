import type { Finding, RepoCheck, RowReport, Status } from "../../../schema/results.ts";
import { pluralize } from "../../lib/system/text.ts";
import { formatFixCount } from "./security.ts";

export type Level = Status | "unchecked" | "warning";

/** One thing that was checked: a row, a managed file, or a repository or run as a whole. */
export interface Item {
  /** This must stay the same between runs and releases: `--since` and SARIF fingerprints depend on it. */
  key: string;
  repo: string;
  name: string;
  /** A row's kind, a guard's rule, `template`, `manifest`, `security`, `suite` or `run`. */
  rule: string;
  level: Level;
  /** Only guard findings have this. Under `--strict` a warning has the level `drift`, but is shown as a warning. */
  severity?: Finding["severity"];
  messages: string[];
  /** The path is relative to the repository root. */
  file?: string;
  line?: number;
  criticality?: number;
  /** The command to run next. */
  next?: string;
  /** This is true if the item has started to fail since the result given to `--since`. */
  isNew?: boolean;
  /** This many pairs of a case and a port in the row have started to fail since then. */
  newFailures?: number;
  /** Only an item of the rule `security` has this count of commits. Its row has an item too. */
  fixes?: number;
}

export function toKey(...parts: string[]): string {
  return JSON.stringify(parts);
}

export const LEVEL_ORDER: Record<Level, number> = { error: 0, drift: 1, unchecked: 2, warning: 3, ok: 4 };

export function isFailing({ level }: Item): boolean {
  return level === "error" || level === "drift";
}

export function countAtLevel(items: Item[], shownLevel: Level): number {
  return items.filter(({ level, severity, fixes }) => !fixes && (severity ?? level) === shownLevel).length;
}

export function countFixes(items: Item[]): number {
  return items.reduce((sum, { fixes = 0 }) => sum + fixes, 0);
}

export function countRepos(items: Item[]): number {
  return new Set(items.map(({ repo }) => repo).filter(Boolean)).size;
}

export function getMessagesWithNext({ messages, next }: Item): string[] {
  return next ? [...messages, `next: ${next}`] : messages;
}

export function getRowLevel({ severity, checked, warnings }: RowReport): Level {
  if (severity !== "ok") return severity;
  if (checked === false) return "unchecked";
  return warnings.length > 0 ? "warning" : "ok";
}

export function getCheckLevel({ status, reports }: RepoCheck): Level {
  return status === "ok" && reports.some(({ checked }) => checked === false) ? "unchecked" : status;
}

export function formatHeadline(items: Item[]): string {
  const errors = countAtLevel(items, "error");
  const drifted = countAtLevel(items, "drift");
  const warnings = countAtLevel(items, "warning");
  const fixCount = countFixes(items);
  const failures = [
    fixCount && formatFixCount(fixCount),
    errors && pluralize(errors, "error"),
    drifted && `${drifted} drifted`,
  ].filter(Boolean);
  const isStrict = items.some(({ level, severity }) => severity && level === "drift");
  const unchecked = countAtLevel(items, "unchecked");
  const failure = failures.join(", ") || (isStrict && "failed under --strict");
  const status = [failure, unchecked && `${unchecked} unchecked`].filter(Boolean).join(", ") || "all in sync";
  const failingCount = failures.length > 0 ? countRepos(items.filter(isFailing)) : 0;
  const failingRepos = failingCount > 0 ? `${failingCount} of ` : "";
  const where = countRepos(items) > 1 ? ` in ${failingRepos}${countRepos(items)} repositories` : "";
  return `${status}${where}${warnings > 0 ? `, ${pluralize(warnings, "warning")}` : ""}`;
}
