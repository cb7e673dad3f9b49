import { shortSha } from "../system/words.ts";
import { mirrorWarning } from "./mirror.ts";
import { judgeDrift, requireCommit } from "./upstream-drift.ts";
import type { Checker } from "./verdict.ts";

export const fileFork: Checker<"file-fork"> = {
  fields: ({ local, upstream, upstream_path, forked_at_sha }) => ({
    local,
    upstream,
    upstream_path,
    forked_at_sha,
    drift: [],
    renamed_to: null,
  }),

  async check(row, verdict, project) {
    const { upstream: alias, upstream_path: path } = row;
    const hasLocal = project.has(row.local);
    if (!hasLocal) verdict.error(`local ${row.local} does not exist. Correct the path, or remove the row.`);
    const upstream = await project.requireUpstream(alias, verdict);
    if (!upstream) return;
    const base = await requireCommit(
      { alias, upstream, sha: row.forked_at_sha, key: "forked_at_sha" },
      verdict,
      project,
    );
    if (!(await upstream.entry({ commit: upstream.head, path }))) {
      const renamed = base && (await project.renames(upstream).follow(base, path));
      verdict.fields.renamed_to = renamed ?? null;
      const cure = renamed
        ? `It was renamed to ${renamed}: set upstream_path to that.`
        : "Correct the path, or remove the row.";
      return verdict.error(
        `upstream_path ${path} is not in the submodule's HEAD (${shortSha(upstream.head)}). ${cure}`,
      );
    }
    if (!base) return;
    await judgeDrift({ alias, upstream, base, path, baseName: "the fork point" }, verdict, project);
    const warning =
      row.mirror && hasLocal && (await mirrorWarning(upstream, { commit: base, path }, row.local, project));
    if (warning) verdict.warn(warning);
  },
};
