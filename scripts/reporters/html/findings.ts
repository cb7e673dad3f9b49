import type { ChangeReport, RepoReport, ReportResult, RowReport } from "../../../schema/results.ts";
import { groupBy } from "../../system/collections.ts";
import type { Item } from "../../results/item.ts";
import { changeKey, needingAttention, rowKey } from "../../results/items.ts";

/** An item that is not fine, with the part of the result that it came from. */
export interface Finding extends Item {
  member?: RepoReport;
  change?: ChangeReport;
  row?: RowReport;
}

const CRITICAL = 8;

/** Findings grouped by cause: the most urgent first, then the most widespread. */
export function causesOf({ sync, checks }: ReportResult, items: Item[]): Finding[][] {
  const members = new Map(sync?.repos.map((member) => [member.name, member]));
  const changes = new Map(
    sync?.repos.flatMap((repo) => repo.changes.map((change) => [changeKey(repo.name, change), change])),
  );
  const rows = new Map(checks.flatMap(({ name, reports }) => reports.map((row) => [rowKey(name, row), row])));
  const findings = needingAttention(items).map((item): Finding => ({
    ...item,
    member: item.rule === "template" ? members.get(item.repo) : undefined,
    change: changes.get(item.key),
    row: rows.get(item.key),
  }));
  const rank = (one: Finding): number => (one.level === "error" ? 0 : isHeld(one) ? 1 : 2);
  const tiers = groupBy(
    findings.toSorted((a, b) => rank(a) - rank(b)),
    (one) => `${rank(one)} ${one.level} ${one.criticality}`,
  );
  return [...tiers.values()].flatMap((tier) =>
    [...groupBy(tier, causeKey).values()].toSorted((a, b) => b.length - a.length),
  );
}

/** Whether running a command without a thought would not mend it, or would lose something. */
export function needsPerson(finding: Finding): boolean {
  const { level, severity, criticality = 0 } = finding;
  return (
    level === "error" ||
    isHeld(finding) ||
    isEdit(finding) ||
    (level === "drift" && (severity !== undefined || criticality >= CRITICAL))
  );
}

/** Whether it says why a delivery waits: for a person's work on its branch, or by the guard. */
export function isHeld({ member, change }: Finding): boolean {
  return !change && (member?.delivery?.state === "held" || member?.delivery?.state === "blocked");
}

export function isEdit({ change }: Finding): boolean {
  return change?.cause === "edited" && change.action !== "add";
}

/** Its messages as they would read for any repository. */
export function generalMessages({ repo, messages, change, row }: Finding): string[] {
  if (!repo || change || row) return messages;
  const name = new RegExp(`(?<![\\w-])${repo.replaceAll(/[$()*+.?[\\\]^{|}]/g, "\\$&")}(?![\\w-])`, "g");
  return messages.map((message) => message.replaceAll(name, "<repository>"));
}

function causeKey(finding: Finding): string {
  const { rule, name, change, row } = finding;
  const wording = (): string =>
    generalMessages(finding)
      .join()
      .replaceAll(/\b[\da-f]{7,}\b|\d+/g, "");
  return JSON.stringify([rule, name, change ? [change.action, change.cause] : row ? "" : wording()]);
}
