export { check, type CheckOptions } from "./check/check.ts";
export { checkFleet, type FleetCheckOptions } from "./check/check-fleet.ts";
export { type Format, render } from "./report/formats.ts";
export { report, type ReportOptions } from "./tracking/report.ts";
export { guard, type GuardOptions } from "./guard/guard.ts";
export { exitCode } from "./report/outcome.ts";
export { sync, type SyncOptions } from "./sync/sync.ts";
export { update, type UpdateOptions } from "./update/update.ts";
export { XportError } from "./system/error.ts";
export type { UpdateReport, UpdateResult } from "../schema/command-results.ts";
export type {
  AreaSummary,
  ChangeReport,
  CheckResult,
  Delivery,
  Problem,
  Finding,
  FleetCheckResult,
  GuardResult,
  RepoReport,
  ReportResult,
  RowReport,
  SyncResult,
} from "../schema/results.ts";
