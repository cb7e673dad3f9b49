import { join, posix, resolve } from "node:path";
import type { InitResult } from "../../../schema/command-results.ts";
import type { RowOf, UpstreamEntry } from "../../../schema/manifest.ts";
import { findTaggedCommit } from "../../copies/rows/pin.ts";
import { type Transaction, withTransaction } from "../../deliver/transaction/transaction.ts";
import {
  chooseManifest,
  createManifest,
  findManifest,
  listManifestFiles,
} from "../../lib/config/find-manifest.ts";
import type { Tags } from "../../lib/git/tags.ts";
import { resolveLocation, stripCredentials } from "../../lib/git/url.ts";
import { formatJson } from "../../report/json.ts";
import { unique } from "../../lib/system/collections.ts";
import { getMessage, XportError } from "../../lib/system/error.ts";
import { getRelativePath, findRepoRoot } from "../../lib/system/paths.ts";
import { slugify } from "../../lib/system/text.ts";
import { readGitmodules, type Submodule } from "../../lib/git/gitmodules.ts";
import { type Mirrors, withMirrors } from "../../copies/upstream/mirrors.ts";
import { chooseTag, findReleases } from "../../copies/upstream/releases.ts";
import { Superproject } from "../../copies/upstream/superproject.ts";
import { getPackageName } from "../../copies/upstream/tag-version.ts";
import { Upstream } from "../../copies/upstream/upstream.ts";

interface Draft {
  upstream?: UpstreamEntry;
  pin?: Omit<RowOf<"version-pin">, "kind" | "id" | "upstream">;
  warnings: string[];
}

/** Writes an `xport.json` at the repository root, with a pin for each submodule. */
export function initManifest(cwd: string): Promise<InitResult> {
  return withTransaction(cwd, (transaction) => writeManifest(cwd, transaction));
}

export function findExistingManifest(cwd: string): { path: string; root: string } | undefined {
  const root = findRepoRoot(resolve(cwd)) ?? resolve(cwd);
  const manifest = chooseManifest(listManifestFiles(unique([resolve(cwd), root])), cwd);
  return manifest === undefined ? undefined : findManifest({ manifest });
}

async function writeManifest(cwd: string, transaction: Transaction): Promise<InitResult> {
  const existing = findExistingManifest(cwd);
  if (existing)
    throw new XportError(`${getRelativePath(cwd, existing.path)} exists already. Edit it, or move it away.`);
  const root = findRepoRoot(resolve(cwd)) ?? resolve(cwd);
  const { bytes, warnings } = await draftManifest(root);
  const path = join(root, "xport.json");
  const ignored = await transaction.writeFile(path, bytes);
  return {
    version: 1,
    command: "init",
    written: [getRelativePath(cwd, path)],
    kept: [],
    warnings: [...transaction.warnings, ...warnings, ...ignored],
  };
}

export async function draftManifest(
  root: string,
): Promise<{ bytes: Buffer; rowCount: number; warnings: string[] }> {
  const superproject = new Superproject(root);
  const submodules = [...(await readGitmodules(root))];
  const drafts = await withMirrors((mirrors) =>
    Promise.all(
      submodules.map(([path, submodule]) => draftPin(path, submodule, { root, superproject, mirrors })),
    ),
  );
  const ids = chooseIds(submodules.map(([path]) => path));
  const upstreams = Object.fromEntries(
    drafts.flatMap(({ upstream }, index) => (upstream ? [[ids[index], upstream]] : [])),
  );
  const rows = drafts.flatMap(({ pin }, index) =>
    pin ? [{ kind: "version-pin", id: ids[index], upstream: ids[index], ...pin }] : [],
  );
  const bytes = Buffer.from(formatJson({ ...createManifest(join(root, "xport.json")), upstreams, rows }));
  return { bytes, rowCount: rows.length, warnings: drafts.flatMap(({ warnings }) => warnings) };
}

async function draftPin(
  path: string,
  { ref, branch }: Submodule,
  { root, superproject, mirrors }: { root: string; superproject: Superproject; mirrors: Mirrors },
): Promise<Draft> {
  const [url, checkout] = await Promise.all([
    superproject.getUrl(path),
    Upstream.openCheckout(join(root, path)),
  ]);
  const recorded = checkout?.head ?? ref ?? (await superproject.getGitlink(path));
  if (!url || !recorded) {
    const warning = `${path} got no row: it has no ${url ? "commit" : "URL"}. Fix or remove its section in .gitmodules.`;
    return { warnings: [warning] };
  }
  const warnings = checkout ? [] : [`${path} is not checked out. Run xport checkout, or check with --fetch.`];
  let tags: Tags = (await checkout?.getTags()) ?? new Map();
  // A shallow or absent clone cannot tell whether it is at a release.
  if (checkout?.shallow !== false && !findReleaseTag(recorded, tags, [])) {
    try {
      tags = await mirrors(resolveLocation(url, root)).getTags();
    } catch (error) {
      warnings.push(
        `the tags of ${path} could not be read, so it is pinned to its commit: ${getMessage(error)}`,
      );
    }
  }
  const commit = findTaggedCommit(recorded, tags) ?? recorded.toLowerCase();
  const named = [ref, branch].find((name) => name && tags.get(name)?.commit === commit);
  const names = [path, url].map((place) => slugify(posix.basename(place, ".git")));
  const { tag, rival } = findReleaseTag(named ?? recorded, tags, names) ?? {};
  if (rival)
    warnings.push(
      `${path} has the tags of several packages, such as ${rival}, and ${tag} was chosen. Correct "pinned_tag" if you use another.`,
    );
  const policy = tag
    ? ({ pinned_tag: tag, upgrade_policy: "major-gate", drift_on: "release" } as const)
    : ({ upgrade_policy: "track-latest" } as const);
  const sha = /^([0-9a-f]{40}|[0-9a-f]{64})$/.test(commit) && { pinned_sha: commit };
  return { upstream: { submodule: path, repo: stripCredentials(url) }, pin: { ...sha, ...policy }, warnings };
}

/** Of several tags on the commit, this prefers the one that is recorded, and then a package with one of `names`. */
function findReleaseTag(
  recorded: string,
  tags: Tags,
  names: string[],
): { tag: string; rival?: string } | undefined {
  const commit = findTaggedCommit(recorded, tags);
  const releases = commit ? findReleases({ upgrade_policy: "locked" }, commit, tags) : undefined;
  if (!commit || !releases) return undefined;
  const { pinned, rivals } = releases;
  if (chooseTag({}, commit, tags, ({ tag }) => tag === recorded)?.tag === recorded) return { tag: recorded };
  const named = names
    .flatMap((name) =>
      [pinned, ...rivals].filter((version) => `-${getPackageName(version)}`.endsWith(`-${name}`)),
    )
    .at(0);
  return named ? { tag: named.tag } : { tag: pinned.tag, rival: rivals[0]?.tag };
}

/** An id is the folder's name if that is unique, else its whole path, else that path with a number. */
function chooseIds(paths: string[]): string[] {
  const toId = (text: string): string => slugify(text) || "upstream";
  const isShared = (ids: string[], id: string): boolean => ids.indexOf(id) !== ids.lastIndexOf(id);
  const short = paths.map((path) => toId(posix.basename(path)));
  const long = short.map((id, index) => (isShared(short, id) ? toId(paths[index]!) : id));
  return long.map((id, index) => (isShared(long, id) ? `${id}-${index + 1}` : id));
}
