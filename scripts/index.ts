export { check, type CheckOptions } from "./check/check.ts";
export { checkFleet, type FleetCheckOptions } from "./check/check-fleet.ts";
export { guard, type GuardOptions } from "./guard/guard.ts";
export { type Format, render } from "./report/formats.ts";
export { exitCode, type Result } from "./report/outcome.ts";
export { sync, type SyncOptions } from "./sync/sync.ts";
export { XportError } from "./system/error.ts";
export { report, type ReportOptions } from "./tracking/report.ts";
export { update, type UpdateOptions } from "./update/update.ts";
export type { UpdateReport, UpdateResult } from "../schema/command-results.ts";
export type {
  AreaSummary,
  CaseFailure,
  ChangeReport,
  CheckResult,
  Commit,
  Delivery,
  Finding,
  FleetCheckResult,
  GuardResult,
  Mark,
  PortCases,
  Problem,
  RepoCheck,
  RepoReport,
  ReportResult,
  RowReport,
  Status,
  SyncResult,
  WatchReport,
} from "../schema/results.ts";
