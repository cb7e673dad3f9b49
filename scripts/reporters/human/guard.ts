import type { Finding, GuardResult } from "../../../schema/results.ts";
import { pluralize } from "../../system/text.ts";
import type { Terminal } from "./terminal.ts";

export function showGuard({ findings, scanned, strict }: GuardResult, out: Terminal): void {
  const { quiet } = out.view;
  for (const { severity, file, line, rule, message, fix, hash } of findings) {
    if (quiet && !strict && severity !== "error") continue;
    out.heading(severity, `${file}:${line}`, `${rule}, hash ${hash}`);
    out.detail(message);
    out.detail("fix: ", fix);
    out.gap();
  }
  if (quiet) return;
  const errors = findings.filter(({ severity }) => severity === "error").length;
  const warnings = findings.length - errors;
  out.line(`${pluralize(scanned, "file")}: ${pluralize(errors, "error")}, ${pluralize(warnings, "warning")}`);
}

/** Lists findings under the heading of a repository or row. */
export function listFindings(findings: Finding[] | undefined, out: Terminal): void {
  for (const { severity, file, line, rule, message, fix, hash } of findings ?? []) {
    const text = `${file}:${line}: ${message} ${fix} `;
    out.detail([severity, `${severity}: `], text, ["faint", `(${rule}, hash ${hash})`]);
  }
}
