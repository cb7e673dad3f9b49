import type { CheckOptions } from "../../../schema/options.ts";
import type { Manifest } from "../../lib/config/manifest.ts";
import { Project, type ProjectContext } from "../../lib/project/project.ts";
import { selectRows } from "../../lib/project/select-rows.ts";
import { isRecord, lazy } from "../../lib/system/collections.ts";
import type { CaseRunner } from "../runners/case-runner.ts";

/** A project with the means to run its ports. */
export class PortsProject extends Project {
  constructor(
    manifest: Manifest,
    context: ProjectContext,
    readonly options: CheckOptions,
    /** Without it, none of the manifest's commands is run. */
    readonly caseRunner?: CaseRunner,
  ) {
    super(manifest, context);
  }

  /** Lists the suites of the rows that a filter leaves out. */
  readonly listSkippedSuites = lazy(() => {
    const selected = new Set(selectRows(this.manifest.rows, this.options));
    return this.manifest.rows
      .flatMap(
        (entry) => (entry.row.kind === "lang-parity" && !selected.has(entry) && entry.row.assertions) || [],
      )
      .map(({ suite }) => isRecord(suite) && suite.name);
  });
}
