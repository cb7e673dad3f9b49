import type { Finding, GuardResult } from "../../../schema/results.ts";
import { plural } from "../../system/text.ts";
import type { Terminal } from "./terminal.ts";

export function showGuard({ findings, scanned, strict }: GuardResult, out: Terminal): void {
  const { quiet } = out.view;
  showFindings(
    findings.filter(({ severity }) => !quiet || strict || severity === "error"),
    out,
  );
  const errors = findings.filter(({ severity }) => severity === "error").length;
  if (!quiet)
    out.line(
      `${plural(scanned, "file")}: ${plural(errors, "error")}, ${plural(findings.length - errors, "warning")}`,
    );
}

function showFindings(findings: Finding[], out: Terminal): void {
  for (const { severity, file, line, rule, message, fix, hash } of findings) {
    out.heading(severity, `${file}:${line}`, `${rule}, hash ${hash}`);
    out.detail(message);
    out.detail("fix: ", fix);
    out.gap();
  }
}

/** Under the heading of what they were found in. */
export function listFindings(findings: Finding[] | undefined, out: Terminal): void {
  for (const { severity, file, line, rule, message, fix, hash } of findings ?? []) {
    out.detail([severity, `${severity}: `], `${file}:${line}: ${message} ${fix} `, [
      "faint",
      `(${rule}, hash ${hash})`,
    ]);
  }
}
