import type { Commit } from "../../../../schema/results.ts";
import { isSameEntry } from "../../../git/objects.ts";
import { pluralize, shortenSha } from "../../../system/text.ts";
import type { History } from "../../../upstream/history.ts";
import { followRenames } from "../../../upstream/renames.ts";
import type { Upstream } from "../../../upstream/upstream.ts";
import { NotFoundError, type Project } from "../../../project/project.ts";
import type { Verdict } from "./verdict.ts";

export interface TrackedPath {
  upstream: Upstream;
  /** It is undefined if the row names no commit that the upstream has. */
  base: string | undefined;
  /** Messages call the base by this name, such as "the fork point". */
  baseName: string;
  /** Without a path, the row follows the whole upstream. */
  path?: string;
  /** This key of the row holds the path. */
  pathKey: string;
}

/** Records what happened upstream to a fork's or a specification's path. Returns its new name, if it was renamed. */
export async function checkPathDrift(
  tracked: TrackedPath,
  verdict: Verdict<{ drift: Commit[] }>,
  project: Project,
): Promise<string | undefined> {
  const { upstream, base, path, pathKey } = tracked;
  const [exists, history] = await Promise.all([
    path === undefined || upstream.readEntry({ commit: upstream.head, path }),
    base && upstream.readHistory({ base, path }),
  ]);
  const isGone = path !== undefined && !exists;
  const renamed = isGone && base ? await followRenames(upstream, base, path) : undefined;
  // The project's own submodule must have the path. What the remote has done since is only drift.
  const wasRemovedSince =
    isGone && base && project.isRemote && (await upstream.readEntry({ commit: base, path }));
  if (isGone && !wasRemovedSince) {
    const hint = renamed
      ? `It was renamed to ${renamed}: set ${pathKey} to that.`
      : "Correct the path, or remove the row.";
    verdict.error(
      `${pathKey} ${path} is not in the ${project.isRemote ? "upstream's tip" : "submodule's HEAD"} (${shortenSha(upstream.head)}). ${hint}`,
    );
  } else if (base && history) await checkHistory({ ...tracked, base }, history, verdict, project);
  if (wasRemovedSince)
    verdict.drift(`${path} was ${renamed ? `renamed to ${renamed}` : "deleted"} upstream.`);
  return renamed;
}

async function checkHistory(
  { upstream, base, path, baseName }: TrackedPath & { base: string },
  { commits, isTruncated, isBehind }: History,
  verdict: Verdict<{ drift: Commit[] }>,
  project: Project,
): Promise<void> {
  // A truncated history cannot show that the head is older than the base, but their dates can.
  const behind = isBehind || (isTruncated && (await upstream.isOlder(upstream.head, base)));
  const subject = path ?? "the upstream";
  const next = project.formatXportCommand("diff", verdict.row.name);
  verdict.fields.drift = commits;
  if (commits.length > 0)
    verdict.drift(`${pluralize(commits.length, "commit")} changed ${subject} since ${baseName}.`, next);
  if (behind && project.isRemote)
    verdict.warn(`the tracked branch is behind ${baseName}. Name the right branch in .gitmodules.`);
  else if (behind)
    verdict.warn(
      `the submodule's HEAD is behind ${baseName}, so later changes cannot be seen. Update the submodule.`,
    );
  if (!isTruncated || behind) return;
  const [before, after] = await Promise.all(
    [base, upstream.head].map((commit) => upstream.readEntry({ commit, path: path ?? "." })),
  );
  if (!isSameEntry(before, after)) verdict.drift(`${subject} differs from ${baseName}.`, next);
  verdict.warn(
    `a shallow clone cuts the history since ${baseName}, so contents were compared and no commits are listed.`,
  );
}

/** Returns the commit that a row names. If it is missing, the row gets an error, and its check goes on. */
export async function checkCommit(
  { alias, key, sha }: { alias: string; key: string; sha: string },
  verdict: Verdict,
  project: Project,
): Promise<string | undefined> {
  const commit = await project.requireCommit(alias, key, sha).catch((error: unknown) => {
    if (!(error instanceof NotFoundError)) throw error;
    return verdict.recordFailure(error);
  });
  if (commit && project.isRemote && (await (await project.requireUpstream(alias)).isOrphan(commit)))
    verdict.warn(
      `${key} is on no branch or tag of the upstream, which may have been force-pushed. Move it to one.`,
    );
  return commit;
}
