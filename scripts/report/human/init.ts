import type { InitResult } from "../../../schema/command-results.ts";
import type { Terminal } from "./terminal.ts";

export function showInit(
  { written, kept, diffs = {}, steps, imported, warnings }: InitResult,
  out: Terminal,
): void {
  for (const path of written) {
    out.line(`wrote ${path}`);
    if (diffs[path]) out.diff(diffs[path].replace(/^--- .*\n\+\+\+ .*\n/, ""), 6);
  }
  for (const path of kept) out.line(`kept  ${path}`);
  for (const warning of warnings) out.line(["warning", "warning "], warning);
  for (const step of steps ?? []) out.line(["strong", "to do "], step);
  const isFleet =
    imported !== undefined || [...written, ...kept].some((path) => /(^|\/)fleet\.\w+$/.test(path));
  const firstSteps =
    isFleet && !imported && !steps
      ? 'list your repositories under "repos" in fleet.yaml, commit, and run '
      : "";
  out.line(`next: ${firstSteps}`, ["command", isFleet ? "xport sync --diff" : "xport check --fetch"]);
}
