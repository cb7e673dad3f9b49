// The library's face. Its types come from schema/, so that no inner type reaches a user's compiler.
import type { UpdateResult } from "../schema/command-results.ts";
import {
  CheckOptions,
  FleetCheckOptions,
  GuardOptions,
  ReportOptions,
  SyncOptions,
  UpdateOptions,
} from "../schema/options.ts";
import type {
  CheckResult,
  FleetCheckResult,
  GuardResult,
  ReportResult,
  SyncResult,
} from "../schema/results.ts";
import { checked } from "./config/options.ts";

export { type Format, render } from "./report/formats.ts";
export { exitCode, type Result } from "./report/outcome.ts";
export { XportError } from "./system/error.ts";
export type { CheckOptions, FleetCheckOptions, GuardOptions, ReportOptions, SyncOptions, UpdateOptions };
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

export async function check(options: CheckOptions = {}): Promise<CheckResult> {
  return (await import("./check/check.ts")).check(checked(CheckOptions, options));
}

export async function checkFleet(options: FleetCheckOptions = {}): Promise<FleetCheckResult> {
  return (await import("./check/check-fleet.ts")).checkFleet(checked(FleetCheckOptions, options));
}

export async function sync(options: SyncOptions = {}): Promise<SyncResult> {
  return (await import("./sync/sync.ts")).sync(checked(SyncOptions, options));
}

export async function update(options: UpdateOptions = {}): Promise<UpdateResult> {
  return (await import("./update/update.ts")).update(checked(UpdateOptions, options));
}

export async function guard(options: GuardOptions = {}): Promise<GuardResult> {
  return (await import("./guard/guard.ts")).guard(checked(GuardOptions, options));
}

export async function report(options: ReportOptions): Promise<ReportResult> {
  return (await import("./tracking/report.ts")).report(checked(ReportOptions, options));
}
