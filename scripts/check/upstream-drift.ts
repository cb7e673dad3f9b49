import type { Commit } from "../../schema/results.ts";
import { plural, shortSha } from "../system/words.ts";
import type { Upstream } from "../upstream/upstream.ts";
import type { Project } from "./project.ts";
import type { Verdict } from "./verdict.ts";

export interface Followed {
  alias: string;
  upstream: Upstream;
  base: string;
  /** Undefined follows the whole upstream. */
  path?: string;
  /** What the base is to the row, such as "the fork point". */
  baseName: string;
}

/** Records what happened upstream to a fork's or a specification's path. */
export async function judgeDrift(
  followed: Followed,
  verdict: Verdict<{ drift: Commit[] }>,
  project: Project,
): Promise<void> {
  const { alias, upstream, base, path, baseName } = followed;
  const { commits, cut, behind } = await upstream.history({ base, path });
  const what = path ?? "the upstream";
  const next = project.gitCommand(alias, "diff", shortSha(base), "HEAD", ...(path ? ["--", path] : []));
  verdict.fields.drift = commits;
  if (commits.length > 0)
    verdict.drift(`${plural(commits.length, "commit")} changed ${what} since ${baseName}.`, next);
  if (behind)
    verdict.warn(
      `the submodule's HEAD is behind ${baseName}, so later changes cannot be seen. Update the submodule.`,
    );
  if (!cut) return;
  const [before, after] = await Promise.all(
    [base, upstream.head].map((commit) => upstream.entry({ commit, path: path ?? "." })),
  );
  if (before?.oid !== after?.oid || before?.mode !== after?.mode)
    verdict.drift(`${what} differs from ${baseName}.`, next);
  verdict.warn(
    `a shallow clone cuts the history since ${baseName}, so contents were compared and no commits are listed.`,
  );
}

/** The commit that a row names; where the submodule lacks it, the row gets that error instead. */
export async function requireCommit(
  { alias, upstream, sha, key }: { alias: string; upstream: Upstream; sha: string; key: string },
  verdict: Verdict,
  project: Project,
): Promise<string | undefined> {
  const commit = await upstream.commit(sha);
  if (commit) return commit;
  const where = `${upstream.shallow ? "the shallow clone " : ""}${project.declared(alias).submodule}`;
  const next = project.gitCommand(
    alias,
    "fetch",
    ...(upstream.shallow ? ["--unshallow"] : []),
    "--tags",
    "origin",
  );
  verdict.error(`${key} ${sha} is not in ${where}. Fetch it, or correct it.`, next);
  return undefined;
}
