import type { RowOf } from "../../../schema/manifest.ts";
import type { Tags } from "../../lib/git/tags.ts";
import { shortenSha } from "../../lib/system/text.ts";
import type { Submodule } from "../../lib/git/gitmodules.ts";
import { findReleaseWarnings } from "../upstream/ignored-tags.ts";
import { type Releases, resolveReleases } from "../upstream/releases.ts";
import { parseTag } from "../upstream/tag-version.ts";
import type { Upstream } from "../upstream/upstream.ts";
import { NotFoundError } from "../../lib/project/project.ts";
import type { CopiesProject } from "../project.ts";

/** A pin, with all the places that record it. */
export interface PinRecords {
  row: RowOf<"version-pin">;
  /** The submodule's path starts at the manifest's root. An upstream may have none. */
  path?: string;
  submodule?: Submodule;
  /** The manifest or `.gitmodules` names this branch to follow. */
  branch?: string;
  /** It is not resolved yet, so it may be an annotated tag's SHA, or a tag's name. */
  recorded?: string;
}

export interface Pin extends PinRecords {
  commit: string;
  tags: Tags;
}

export async function readPinRecords(row: RowOf<"version-pin">, project: CopiesProject): Promise<PinRecords> {
  const path = project.getSubmodulePath(row.upstream);
  const submodule = await project.getSubmodule(row.upstream);
  const recorded =
    row.pinned_sha ??
    submodule?.ref ??
    (await project.getGitlink(row.upstream)) ??
    (path ? undefined : row.pinned_tag);
  return { row, path, submodule, branch: await project.getBranch(row.upstream), recorded };
}

/** A remote's history is fetched only if its list of tags does not name the pin. */
export async function resolvePin(records: PinRecords, project: CopiesProject): Promise<Pin> {
  const { row, path, recorded } = records;
  if (!project.isRemote) await project.requireUpstream(row.upstream);
  if (!recorded)
    throw new NotFoundError(
      `nothing pins ${path ?? row.upstream}: it has no ${path ? "ref in .gitmodules and no gitlink" : "submodule"}. Add "pinned_sha".`,
    );
  const tags = await project.getTags(row.upstream);
  const commit =
    findTaggedCommit(recorded, tags) ?? (await project.requireCommit(row.upstream, "the pin", recorded));
  return { ...records, commit, tags };
}

/** Returns the commit behind a SHA or a tag's name, if the list of tags alone can tell. */
export function findTaggedCommit(ref: string, tags: Tags): string | undefined {
  const sha = ref.toLowerCase();
  const tag =
    tags.get(ref) ?? [...tags.values()].find(({ object, commit }) => object === sha || commit === sha);
  return tag?.commit;
}

/** Only commits that touch these paths or globs count. An empty list means that all count. */
export function getSparsePaths({ materialization, sparse_cone = [] }: RowOf<"version-pin">): string[] {
  return materialization === "full" ? [] : sparse_cone;
}

/** No commit touches a path that is gone or misspelt, so the pin would look current for ever. */
export async function findSparseWarnings(
  row: RowOf<"version-pin">,
  upstream: Upstream,
  commit: string,
  place: string,
): Promise<string[]> {
  const paths = getSparsePaths(row);
  const entries = await Promise.all(paths.map((path) => upstream.hasMatch(commit, path)));
  return paths
    .filter((_, index) => !entries[index])
    .map(
      (path) =>
        `sparse_cone ${path} is not in ${place}, so later commits do not count for it. Correct the path, or remove it.`,
    );
}

export function readPinReleases(
  { row, commit, tags }: Pin,
  project: CopiesProject,
): Promise<Releases | undefined> {
  return resolveReleases(row, commit, tags, () => project.requireUpstream(row.upstream));
}

export async function findPinReleaseWarnings(
  { row, commit, tags }: Pin,
  releases: Releases | undefined,
  project: CopiesProject,
): Promise<string[]> {
  if (!releases) return [];
  return findReleaseWarnings(releases, commit, tags, () => project.requireUpstream(row.upstream));
}

/** A pin whose records never mention a release follows its branch, even while its commit happens to have a tag. */
export function isTipFollowing({ row, submodule, branch, tags }: Pin): boolean {
  const namesRelease =
    row.pinned_tag ||
    row.tag_pattern ||
    (submodule?.label && parseTag(submodule.label)) ||
    [submodule?.ref, branch].some((name) => name && tags.has(name));
  return row.upgrade_policy === "track-latest" && row.drift_on !== "release" && !namesRelease;
}

export async function isOnFollowedBranch(pin: Pin, project: CopiesProject): Promise<boolean> {
  if (!isTipFollowing(pin)) return false;
  const upstream = await project.requireUpstream(pin.row.upstream);
  return upstream.isAncestor(pin.commit, upstream.head);
}

export function describeMisplacedSubmodule({ path, commit }: Pin, current: string): string {
  return `${path} is at ${shortenSha(current)}, but the pin is ${shortenSha(commit)}. Check the pin out, or change it.`;
}
