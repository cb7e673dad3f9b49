import type { RowReport, Tally } from "../../schema/results.ts";
import { plural } from "../system/words.ts";

const RANK = { error: 0, drift: 1, ok: 2 };

/** Rows that fail before rows that only warn; then the most critical first, errors before drift. */
export function byUrgency(a: RowReport, b: RowReport): number {
  const need = ({ severity, warnings }: RowReport): number =>
    severity !== "ok" ? 0 : warnings.length > 0 ? 1 : 2;
  return (
    need(a) - need(b) || (b.criticality ?? 0) - (a.criticality ?? 0) || RANK[a.severity] - RANK[b.severity]
  );
}

export function describeTally({ ok, drift, error, warnings = 0 }: Tally & { warnings?: number }): string {
  return [
    `${ok} ok`,
    `${drift} drift`,
    plural(error, "error"),
    ...(warnings > 0 ? [plural(warnings, "warning")] : []),
  ].join(", ");
}
