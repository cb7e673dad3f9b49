import type { RowOf } from "../../../../schema/manifest.ts";
import type { Upstream } from "../../../upstream/upstream.ts";
import { checkPathDrift, requireCommit } from "./path-drift.ts";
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
    const upstream = await (path || sha ? project.requireUpstream(alias, verdict) : project.upstream(alias));
    if (!upstream) {
      if (!path && !sha)
        verdict.warn("revisions of the specification cannot be seen: its submodule is not checked out.");
      return;
    }
    const base = await (sha
      ? requireCommit({ alias, upstream, sha, key: "spec_sha" }, verdict, project)
      : resolveSpecBase(row, upstream));
    await checkPathDrift(
      { upstream, base, baseName: sha ? "spec_sha" : version, path, pathKey: "spec_path" },
      verdict,
      project,
    );
    if (!base && !sha)
      verdict.warn(
        `revisions of the specification cannot be seen: "${version}" is not a tag or commit. Add "spec_sha".`,
      );
  },
};

/** A branch is no version: it would move along with the specification. Nor is `2024` a short SHA. */
export async function resolveSpecBase(
  { spec_sha, spec_version: version }: RowOf<"spec-conformance">,
  upstream: Upstream,
): Promise<string | undefined> {
  if (spec_sha) return upstream.commit(spec_sha);
  const tagged = /[~^:@{]/.test(version) ? undefined : await upstream.commit(`refs/tags/${version}`);
  return tagged ?? (/^[0-9a-f]{7,64}$/i.test(version) ? upstream.commit(version) : undefined);
}
