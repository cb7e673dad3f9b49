import type { Finding, RowReport, Status } from "../../schema/results.ts";

export type Level = Status | "warning";

/** One thing that was judged: a row, a managed file, or a repository or run as a whole. */
export interface Item {
  /** The same from run to run, whatever its lines and counts. */
  key: string;
  repo: string;
  name: string;
  /** A row's kind, a guard's rule, `template`, `manifest` or `run`. */
  rule: string;
  level: Level;
  /** Of the gate's finding. Under `--strict` a warning fails as drift does, and is still shown as a warning. */
  severity?: Finding["severity"];
  messages: string[];
  /** From the top of the repository that holds it. */
  file?: string;
  line?: number;
  criticality?: number;
  /** The command that comes next. */
  next?: string;
  /** Since the earlier result, where one was given. */
  isNew?: boolean;
}

export function keyOf(...parts: string[]): string {
  return JSON.stringify(parts);
}

/** The worst first. */
export const RANK: Record<Level, number> = { error: 0, drift: 1, warning: 2, ok: 3 };

export function levelOf({ severity, warnings }: RowReport): Level {
  return severity === "ok" && warnings.length > 0 ? "warning" : severity;
}
