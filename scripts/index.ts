export { check, type CheckOptions } from "./check/check.ts";
export { exitCode } from "./report/outcome.ts";
export { sync, type SyncOptions } from "./sync/sync.ts";
export { update, type UpdateOptions } from "./update/update.ts";
export { XportError } from "./system/error.ts";
export type {
  AreaSummary,
  ChangeReport,
  CheckResult,
  Delivery,
  Problem,
  RepoReport,
  RowReport,
  SyncResult,
  UpdateReport,
  UpdateResult,
} from "../schema/results.ts";
