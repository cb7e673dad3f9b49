import { listCommits, type ListedCommit } from "../../lib/git/graph.ts";
import type { ForkFilter } from "../upstream/fork-filter.ts";
import { chooseCandidate } from "./choose.ts";
import { ComparedCopy, type LocalCopy } from "./copy.ts";
import { describeChoice, type ForkPoint, isClose } from "./describe.ts";
import { findPathsByContent, findPathsByName, listKnownFiles } from "./paths.ts";
import { listAllCommits } from "./read.ts";
import { findClosestVersions, listCandidates } from "./versions.ts";
import type { Upstream } from "../upstream/upstream.ts";

export { type ForkPoint, isClose, type LocalCopy };

export interface ForkPointQuery {
  copy: LocalCopy;
  /** Without it, the path is found by content. */
  path?: string;
  /** With it, only this commit is measured. */
  commit?: string;
  filter?: ForkFilter;
  /** These files of a folder come from elsewhere than `path`, as in a row's `paths`. */
  paths?: Record<string, string>;
}

/** Above this similarity, a file of the same name is taken for the original, and no other file is read. */
const CONVINCING_SIMILARITY = 0.8;

/** Returns the upstream's version that is closest to our copy, or undefined if none has any of its files. */
export async function findForkPoint(
  upstream: Upstream,
  query: ForkPointQuery,
): Promise<ForkPoint | undefined> {
  const copy = new ComparedCopy(query.copy, query.filter, query.paths);
  const commits = await (query.commit ? listOneCommit(upstream, query.commit) : listAllCommits(upstream));
  if (query.path !== undefined) return searchPaths(upstream, commits, [query.path], copy);
  const files = await listKnownFiles(upstream, commits, copy);
  const named = await findPathsByName(upstream, files, copy);
  const point = await searchPaths(upstream, commits, named, copy);
  if (copy.isFolder || (point && point.similarity >= CONVINCING_SIMILARITY)) return point;
  const others = (await findPathsByContent(upstream, files, copy)).filter((path) => path !== point?.path);
  return searchPaths(upstream, commits, [...(point ? [point.path] : []), ...others], copy);
}

/** The commit is given no parents, so that all its files count as its changes. */
async function listOneCommit({ git }: Upstream, commit: string): Promise<ListedCommit[]> {
  const listed = await listCommits(git, ["--no-walk", "--stdin"], { input: `${commit}\n` });
  return listed.map((found) => ({ ...found, parents: [] }));
}

async function searchPaths(
  upstream: Upstream,
  commits: ListedCommit[],
  paths: string[],
  copy: ComparedCopy,
): Promise<ForkPoint | undefined> {
  const closest = await findClosestVersions(
    upstream,
    await listCandidates(upstream, commits, paths, copy, { stopsAtIdentical: true }),
    copy,
  );
  if (closest.length === 0) return undefined;
  const equals = closest.flatMap(({ candidates }) => candidates);
  const choice = await chooseCandidate(upstream, commits, equals, copy.name);
  const version = closest.find(({ candidates }) => candidates.includes(choice.candidate))!;
  return describeChoice(upstream, choice, version, copy);
}
