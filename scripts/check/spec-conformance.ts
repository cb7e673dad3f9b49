import type { Upstream } from "../upstream/upstream.ts";
import { judgeDrift, requireCommit } from "./upstream-drift.ts";
import type { Checker } from "./verdict.ts";

export const specConformance: Checker<"spec-conformance"> = {
  fields: ({ upstream, local_impl, spec_version, spec_path = null }) => ({
    upstream,
    local_impl,
    spec_version,
    spec_path,
    drift: [],
  }),

  async check(row, verdict, project) {
    const { upstream: alias, spec_path: path, spec_sha: sha, spec_version: version } = row;
    if (!project.has(row.local_impl))
      verdict.error(`local_impl ${row.local_impl} does not exist. Correct the path, or remove the row.`);
    // A row that names nothing in the upstream does not need it.
    const upstream = await (path || sha ? project.requireUpstream(alias, verdict) : project.checkout(alias));
    if (!upstream) {
      if (!path && !sha)
        verdict.warn("revisions of the specification cannot be seen: its submodule is not checked out.");
      return;
    }
    if (path && !(await upstream.entry({ commit: upstream.head, path }))) {
      return verdict.error(`spec_path ${path} is not in the submodule's HEAD. Correct the path.`);
    }
    const base = await (sha
      ? requireCommit({ alias, upstream, sha, key: "spec_sha" }, verdict, project)
      : commitNamed(version, upstream));
    if (base)
      await judgeDrift(
        { alias, upstream, base, path, baseName: sha ? "spec_sha" : version },
        verdict,
        project,
      );
    else if (!sha)
      verdict.warn(
        `revisions of the specification cannot be seen: "${version}" is no tag or commit. Add "spec_sha".`,
      );
  },
};

/** A branch is no version: it would move along with the specification. Nor is `2024` a short SHA. */
async function commitNamed(version: string, upstream: Upstream): Promise<string | undefined> {
  const tagged = /[~^:@{]/.test(version) ? undefined : await upstream.commit(`refs/tags/${version}`);
  return tagged ?? (/^[0-9a-f]{7,64}$/i.test(version) ? upstream.commit(version) : undefined);
}
