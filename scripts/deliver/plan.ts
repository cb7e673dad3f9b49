import type { TitleAndBody } from "../forge/types.ts";
import type { Change } from "./change.ts";

/** What every pull request tells its reader. */
export const HOW_TO_DECLINE =
  "If you close this pull request, xport will not propose the same change again. If you push to its branch, xport stops updating the branch.";

export interface DeliveryOptions {
  /** Where to deliver: into work trees, by pull request, or onto the base branch. Default: only report. */
  deliver?: "fix" | "pr" | "push";
  /** Says what would be delivered, and writes nothing. */
  dryRun?: boolean;
  /** The guard's warnings stop a delivery too. */
  strict?: boolean;
  /** Gives each change a diff. */
  diff?: boolean;
  /** Overwrites a person's work on the branch, and proposes again what a person declined. */
  force?: boolean;
  /** The most new pull requests in this run. */
  limit?: number;
}

/** A plan for one repository, ready to be delivered. */
export interface RepoPlan<C extends Change = Change> {
  changes: C[];
  warnings: string[];
  /** Default: the cascade branch. */
  branch?: string;
  /** The part that may go onto the base without review. Default: all. */
  unreviewed?: C[];
  /** Set where having no changes does not prove an open pull request needless. */
  keepOpen?: boolean;
  /** The pull request for the changes that are let through. */
  describe(changes: C[]): TitleAndBody;
}
