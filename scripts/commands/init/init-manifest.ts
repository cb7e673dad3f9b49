import { existsSync } from "node:fs";
import { join, posix, resolve } from "node:path";
import type { InitResult } from "../../../schema/command-results.ts";
import type { RowOf, UpstreamEntry } from "../../../schema/manifest.ts";
import { findTaggedCommit } from "../../project/pin.ts";
import { MANIFEST_NAMES } from "../../config/find-manifest.ts";
import type { Tags } from "../../git/tags.ts";
import { resolveLocation, stripCredentials } from "../../git/url.ts";
import { formatJson } from "../../reporters/json.ts";
import { writeAtomically } from "../../system/atomic-write.ts";
import { getMessage, XportError } from "../../system/error.ts";
import { relativePath, findRepoRoot } from "../../system/paths.ts";
import { slugify } from "../../system/text.ts";
import { readGitmodules, type Submodule } from "../../upstream/gitmodules.ts";
import { type Mirrors, withMirrors } from "../../upstream/mirrors.ts";
import { findReleases } from "../../upstream/releases.ts";
import { Superproject } from "../../upstream/superproject.ts";
import { Upstream } from "../../upstream/upstream.ts";

interface Drafted {
  upstream?: UpstreamEntry;
  pin?: Omit<RowOf<"version-pin">, "kind" | "id" | "upstream">;
  warnings: string[];
}

/** Writes an `xport.json` at the top of the repository, with a pin for each submodule. */
export async function initManifest(cwd: string): Promise<InitResult> {
  const top = findRepoRoot(resolve(cwd)) ?? resolve(cwd);
  const existing = [top, resolve(cwd)]
    .flatMap((folder) => MANIFEST_NAMES.map((name) => join(folder, name)))
    .find((path) => existsSync(path));
  if (existing)
    throw new XportError(`${relativePath(cwd, existing)} exists already. Edit it, or move it away.`);
  const superproject = new Superproject(top);
  const submodules = [...(await readGitmodules(top))];
  const drafts = await withMirrors((mirrors) =>
    Promise.all(
      submodules.map(([path, submodule]) => draft(path, submodule, { top, superproject, mirrors })),
    ),
  );
  const ids = idsFor(submodules.map(([path]) => path));
  const upstreams = Object.fromEntries(
    drafts.flatMap(({ upstream }, index) => (upstream ? [[ids[index], upstream]] : [])),
  );
  const rows = drafts.flatMap(({ pin }, index) =>
    pin ? [{ kind: "version-pin", id: ids[index], upstream: ids[index], ...pin }] : [],
  );
  const path = join(top, "xport.json");
  writeAtomically(path, formatJson({ $schema: "./node_modules/xport/xport.schema.json", upstreams, rows }));
  return {
    version: 1,
    command: "init",
    written: [relativePath(cwd, path)],
    kept: [],
    warnings: drafts.flatMap(({ warnings }) => warnings),
  };
}

async function draft(
  path: string,
  { ref }: Submodule,
  { top, superproject, mirrors }: { top: string; superproject: Superproject; mirrors: Mirrors },
): Promise<Drafted> {
  const [url, checkout] = await Promise.all([
    superproject.getUrl(path),
    Upstream.checkedOutAt(join(top, path)),
  ]);
  const written = checkout?.head ?? ref ?? (await superproject.gitlink(path));
  if (!url || !written)
    return {
      warnings: [
        `${path} got no row: it has no ${url ? "commit" : "URL"}. Fix or remove its section in .gitmodules.`,
      ],
    };
  const warnings = checkout
    ? []
    : [`${path} is not checked out. Run git submodule update --init, or check with --remote.`];
  let tags: Tags = (await checkout?.tags()) ?? new Map();
  // A shallow or absent clone cannot tell whether it sits on a release.
  if (checkout?.shallow !== false && !releaseAt(written, tags)) {
    await mirrors(resolveLocation(url, top))
      .tags()
      .then(
        (found) => (tags = found),
        (error: unknown) =>
          warnings.push(
            `the tags of ${path} could not be read, so it is pinned to its commit: ${getMessage(error)}`,
          ),
      );
  }
  const commit = findTaggedCommit(written, tags) ?? written.toLowerCase();
  const tag = releaseAt(written, tags);
  const policy = tag
    ? ({ pinned_tag: tag, upgrade_policy: "major-gate", drift_on: "release" } as const)
    : ({ upgrade_policy: "track-latest" } as const);
  const sha = /^([0-9a-f]{40}|[0-9a-f]{64})$/.test(commit) && { pinned_sha: commit };
  return {
    upstream: { submodule: path, repo: stripCredentials(url) },
    pin: { ...sha, ...policy },
    warnings,
  };
}

function releaseAt(written: string, tags: Tags): string | undefined {
  const commit = findTaggedCommit(written, tags);
  return commit && findReleases({ upgrade_policy: "locked" }, commit, tags)?.pinned.tag;
}

/** A folder's name where that is enough, else its whole path, else with a number. */
function idsFor(paths: string[]): string[] {
  const idOf = (text: string): string => slugify(text) || "upstream";
  const isShared = (ids: string[], id: string): boolean => ids.indexOf(id) !== ids.lastIndexOf(id);
  const short = paths.map((path) => idOf(posix.basename(path)));
  const long = short.map((id, index) => (isShared(short, id) ? idOf(paths[index]!) : id));
  return long.map((id, index) => (isShared(long, id) ? `${id}-${index + 1}` : id));
}
