import type { InventoryResult } from "../../../schema/inventory-results.ts";
import type {
  CheckResult,
  Delivery,
  FleetCheckResult,
  GuardResult,
  PrsResult,
  RepoCheck,
  RepoReport,
  ReportResult,
  RowReport,
  Status,
  SyncResult,
  Tally,
} from "../../../schema/results.ts";
import { XportError } from "../../lib/system/error.ts";
import { pluralize } from "../../lib/system/text.ts";
import { getInventoryStatus } from "./inventory.ts";
import type { Level } from "./item.ts";
import { getPrsStatus } from "./prs.ts";
import { isUnsearched } from "./security.ts";

export type Result = CheckResult | FleetCheckResult | SyncResult | GuardResult | ReportResult;
/** Such a result lists what a fleet has, and not its drift. */
export type ListResult = InventoryResult | PrsResult;

export function isListResult(result: Result | ListResult): result is ListResult {
  return result.command === "inventory" || result.command === "prs";
}

/** A caller in plain JavaScript may pass any result, but these have neither a status nor formats. */
export function throwIfNoStatus({ command }: { command: string }): void {
  if (["add", "update", "fuzz"].includes(command))
    throw new XportError(`render and exitCode do not take a result of ${command}. Read its fields instead.`);
}

const STATUS_AFTER_DELIVERY: Record<Delivery["state"], Status> = {
  written: "ok",
  pushed: "ok",
  created: "ok",
  updated: "ok",
  unchanged: "ok",
  merged: "ok",
  closed: "ok",
  declined: "ok",
  skipped: "ok",
  held: "drift",
  blocked: "drift",
  deferred: "drift",
  planned: "drift",
  failed: "error",
};

export function countStatuses(statuses: Status[]): Tally {
  const counts = { total: statuses.length, ok: 0, drift: 0, error: 0 };
  for (const status of statuses) counts[status]++;
  return counts;
}

export function getWorstStatus(statuses: Status[]): Status {
  if (statuses.includes("error")) return "error";
  return statuses.includes("drift") ? "drift" : "ok";
}

export function getDeliveryStatus({ state }: Delivery): Status {
  return STATUS_AFTER_DELIVERY[state];
}

/** Drift that has been delivered no longer counts as drift. A conflict is never delivered. */
export function getRepoStatus({ status, delivery, conflicts, waiting }: RepoReport): Status {
  if (!delivery || status === "error") return status;
  return getWorstStatus([getDeliveryStatus(delivery), conflicts?.length || waiting ? "drift" : "ok"]);
}

function getResultStatus(result: Result | ListResult): Status {
  if (result.command === "inventory") return getInventoryStatus(result);
  if (result.command === "prs") return getPrsStatus(result);
  if (result.command === "check") return getWorstStatus(result.reports.map(({ severity }) => severity));
  if (result.command === "check-fleet") return getWorstStatus(result.repos.map(({ status }) => status));
  if (result.command === "guard")
    return result.findings.some(({ severity }) => severity === "error" || result.strict) ? "drift" : "ok";
  if (result.command !== "report") return getWorstStatus(result.repos.map(getRepoStatus));
  const { errors, sync, guard, checks, matrices = [] } = result;
  if (errors.length > 0) return "error";
  const statuses = [sync, guard].flatMap((part) => (part ? getResultStatus(part) : []));
  if (matrices.some(({ drift }) => drift.length > 0)) statuses.push("drift");
  return getWorstStatus([...statuses, ...checks.map(({ status }) => status)]);
}

/** Returns the rows of each repository, or undefined if the command checks no manifest. */
export function listChecks(
  result: Result | ListResult,
): { name?: string; reports: RowReport[] }[] | undefined {
  if (result.command === "check") return [result];
  if (result.command === "check-fleet") return result.repos;
  return result.command === "report" ? result.checks : undefined;
}

function getSecurityStatus(result: Result | ListResult): Status {
  const rows = listChecks(result)?.flatMap(({ reports }) => reports);
  if (!rows) throw new XportError(`failOn "security" does not apply to a result of ${result.command}.`);
  if (getResultStatus(result) === "error" || rows.some(isUnsearched)) return "error";
  return rows.some(({ security }) => security?.length) ? "drift" : "ok";
}

/** Returns the command's exit code for a result: 0 in sync, 1 error, 2 drift. */
export function exitCode(
  result: Result | ListResult,
  failOn: "drift" | "error" | "security" = "drift",
): 0 | 1 | 2 {
  throwIfNoStatus(result);
  if (failOn === "security") return toExitCode(getSecurityStatus(result));
  if (failOn !== "drift" && failOn !== "error")
    throw new XportError(`failOn is "${failOn}". Use "drift", "error" or "security".`);
  const status = getResultStatus(result);
  return status === "drift" && failOn === "error" ? 0 : toExitCode(status);
}

export function toExitCode(status: Status): 0 | 1 | 2 {
  return ({ ok: 0, error: 1, drift: 2 } as const)[status];
}

/** Whatever was not compared is counted by itself, and not as ok. */
export function describeCounts(levels: Level[], warnings = 0): string {
  const count = (...wanted: Level[]): number => levels.filter((level) => wanted.includes(level)).length;
  return [
    `${count("ok", "warning")} ok, ${count("drift")} drift, ${pluralize(count("error"), "error")}`,
    ...(count("unchecked") > 0 ? [`${count("unchecked")} unchecked`] : []),
    ...(warnings > 0 ? [pluralize(warnings, "warning")] : []),
  ].join(", ");
}

export function countUnchecked(rows: RowReport[]): number {
  return rows.filter(({ checked }) => checked === false).length;
}

export function summarizeChecks(repos: RepoCheck[]): FleetCheckResult["summary"] {
  const unchecked = repos.filter(({ reports }) => countUnchecked(reports) > 0).length;
  return { ...countStatuses(repos.map(({ status }) => status)), unchecked };
}
