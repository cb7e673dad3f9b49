import type { CheckOptions } from "../../../schema/options.ts";
import type { Verdict } from "../../lib/project/verdict.ts";
import type { CopiesProject } from "../project.ts";
import type { CommitRow } from "../rows/commit-rows.ts";
import { createSecuritySearch } from "./security.ts";

export type Inspector = (row: CommitRow, verdict: Verdict) => Promise<void>;

/** Returns what follows the checker of a fork, a pin or a specification. The rows of one project share it. */
export async function createInspector(project: CopiesProject, options: CheckOptions): Promise<Inspector> {
  const searchSecurity = createSecuritySearch(project, options.security);
  const verifyFork = options.verifyForks
    ? (await import("./verify-fork.ts")).createForkVerifier(project)
    : undefined;
  const readComponent = options.components ? (await import("./component.ts")).readComponent : undefined;
  return async (row, verdict) => {
    await searchSecurity(row, verdict);
    if (row.kind === "file-fork" && verdict.severity !== "error") await verifyFork?.(row, verdict);
    if (row.kind !== "spec-conformance") verdict.component = await readComponent?.(row, verdict, project);
  };
}
