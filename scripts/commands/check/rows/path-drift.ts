import type { Commit } from "../../../../schema/results.ts";
import { isSameEntry } from "../../../git/objects.ts";
import { plural, shortSha } from "../../../system/text.ts";
import type { History } from "../../../upstream/history.ts";
import type { Upstream } from "../../../upstream/upstream.ts";
import type { Project } from "../../../project/project.ts";
import type { Verdict } from "./verdict.ts";

export interface TrackedPath {
  upstream: Upstream;
  /** Undefined where the row names no commit that is there. */
  base: string | undefined;
  /** What the base is to the row, such as "the fork point". */
  baseName: string;
  /** Undefined follows the whole upstream. */
  path?: string;
  /** The row's key that holds the path. */
  pathKey: string;
}

/** Records what happened upstream to a fork's or a specification's path. Returns its new name, if it was renamed. */
export async function checkPathDrift(
  followed: TrackedPath,
  verdict: Verdict<{ drift: Commit[] }>,
  project: Project,
): Promise<string | undefined> {
  const { upstream, base, path, pathKey } = followed;
  const [isThere, history] = await Promise.all([
    path === undefined || upstream.entry({ commit: upstream.head, path }),
    base && upstream.history({ base, path }),
  ]);
  const isGone = path !== undefined && !isThere;
  const renamed = isGone && base ? await upstream.renames.follow(base, path) : undefined;
  // The project's own submodule must have the path. What the remote has done since is only drift.
  const wentSince = isGone && base && project.isRemote && (await upstream.entry({ commit: base, path }));
  if (isGone && !wentSince) {
    const cure = renamed
      ? `It was renamed to ${renamed}: set ${pathKey} to that.`
      : "Correct the path, or remove the row.";
    verdict.error(
      `${pathKey} ${path} is not in the ${project.isRemote ? "upstream's tip" : "submodule's HEAD"} (${shortSha(upstream.head)}). ${cure}`,
    );
  } else if (base && history) await judgeHistory({ ...followed, base }, history, verdict, project);
  if (wentSince) verdict.drift(`${path} was ${renamed ? `renamed to ${renamed}` : "deleted"} upstream.`);
  return renamed;
}

async function judgeHistory(
  { upstream, base, path, baseName }: TrackedPath & { base: string },
  { commits, cut, behind: isAncestor }: History,
  verdict: Verdict<{ drift: Commit[] }>,
  project: Project,
): Promise<void> {
  // A cut history does not show that the head is the older; their dates do.
  const behind =
    isAncestor || (cut && (await upstream.timeOf(upstream.head)) < (await upstream.timeOf(base)));
  const what = path ?? "the upstream";
  const next = project.xportCommand("diff", verdict.row.name);
  verdict.fields.drift = commits;
  if (commits.length > 0)
    verdict.drift(`${plural(commits.length, "commit")} changed ${what} since ${baseName}.`, next);
  if (behind && project.isRemote)
    verdict.warn(`the tracked branch is behind ${baseName}. Name the right branch in .gitmodules.`);
  else if (behind)
    verdict.warn(
      `the submodule's HEAD is behind ${baseName}, so later changes cannot be seen. Update the submodule.`,
    );
  if (!cut || behind) return;
  const [before, after] = await Promise.all(
    [base, upstream.head].map((commit) => upstream.entry({ commit, path: path ?? "." })),
  );
  if (!isSameEntry(before, after)) verdict.drift(`${what} differs from ${baseName}.`, next);
  verdict.warn(
    `a shallow clone cuts the history since ${baseName}, so contents were compared and no commits are listed.`,
  );
}

/** The commit that a row names; where the upstream lacks it, the row gets that error instead. */
export async function requireCommit(
  { alias, upstream, sha, key }: { alias: string; upstream: Upstream; sha: string; key: string },
  verdict: Verdict,
  project: Project,
): Promise<string | undefined> {
  const commit = await upstream.commit(sha);
  if (commit) {
    if (project.isRemote && (await upstream.isOrphan(commit)))
      verdict.warn(
        `${key} is on no branch or tag of the upstream, which may have been force-pushed. Move it to one.`,
      );
  } else if (project.isRemote)
    verdict.error(`${key} ${sha} is not in the upstream, which may have been force-pushed. Correct it.`);
  else {
    const where = `${upstream.shallow ? "the shallow clone " : ""}${project.getDeclaration(alias).submodule}`;
    const next = upstream.shallow
      ? project.xportCommand("check", "--remote")
      : project.gitCommand(alias, "fetch", "--tags", "origin");
    verdict.error(`${key} ${sha} is not in ${where}. Fetch it, or correct it.`, next);
  }
  return commit;
}
