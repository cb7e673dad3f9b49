import type { Project } from "../../project/project.ts";
import { XportError } from "../../system/error.ts";
import { shortSha } from "../../system/text.ts";
import type { Upstream } from "../../upstream/upstream.ts";
import { cutoffOf, namedTarget, newestCommitOlderThan } from "./pin-target.ts";
import type { Target, TimedChoices } from "./row-plan.ts";

/** Where the forks and specifications of a submodule are headed. */
export interface SubmoduleMove {
  /** Where the submodule stands now. */
  standing?: string;
  /** The commit to catch up with. */
  goal: string;
  /** Whether the submodule may go there too. */
  mayMove: boolean;
}

/** Up to the pin, after that has moved. */
export async function pinnedCourse(
  standing: string,
  pinTo: Target | undefined,
  upstream: Upstream,
  { to }: TimedChoices,
): Promise<SubmoduleMove> {
  const target = pinTo ?? (to === undefined ? undefined : await namedTarget(to, upstream));
  return { standing, goal: target?.commit ?? standing, mayMove: pinTo !== undefined };
}

/** Up to the tip. The submodule moves along, but never backwards. */
export async function unpinnedCourse(
  alias: string,
  project: Project,
  upstream: Upstream,
  choices: TimedChoices,
): Promise<SubmoduleMove> {
  const { submodule } = project.getDeclaration(alias);
  const written =
    (await project.checkout(alias))?.head ??
    (await project.superproject.gitlink(submodule)) ??
    (await project.superproject.submodule(submodule))?.ref;
  const standing = written && (await upstream.commit(written));
  // A commit that the upstream has lost can still be left by name.
  if (written && !standing && choices.to === undefined)
    throw new XportError(
      `${submodule} is at ${shortSha(written)}, which the upstream does not have. Push that, or name a place to move to with --to.`,
    );
  const goal =
    choices.to === undefined
      ? ((await newestCommitOlderThan(upstream, standing, cutoffOf(choices))) ?? standing)
      : (await namedTarget(choices.to, upstream)).commit;
  if (!goal) throw new XportError("no commit upstream is as old as --min-age. Lower it.");
  // A checkout that stands there already may have left its gitlink behind.
  const isAhead = standing && standing !== goal && (await upstream.isAncestor(goal, standing));
  return { standing, goal, mayMove: written !== undefined && !isAhead };
}
