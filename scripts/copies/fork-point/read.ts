import { listCommits, type ListedCommit } from "../../lib/git/graph.ts";
import { joinLines, readBlobs, readObjects } from "../../lib/git/objects.ts";
import { type CommitPair, diffCommits, type Difference, diffTrees } from "../../lib/git/tree-diff.ts";
import { unique } from "../../lib/system/collections.ts";
import type { Upstream } from "../upstream/upstream.ts";

const COMMITS_PER_BATCH = 2000;
const FIRST_BLOB_BATCH = 100;
const MAX_BLOB_BATCH = 2000;
const BYTES_PER_BATCH = 16 * 2 ** 20;

/** Lists the commits of every branch and tag and those up to `extra`, with parents before their children. */
export function listAllCommits({ git, head }: Upstream, extra: string[] = []): Promise<ListedCommit[]> {
  const flags = ["--date-order", "--reverse", "--branches", "--remotes", "--tags", "--stdin"];
  return listCommits(git, flags, { input: joinLines([head, ...extra]) });
}

/** Compares each commit with its first parent. One that is listed without parents adds all its files. */
export async function* readChanges(
  { git }: Upstream,
  commits: ListedCommit[],
  paths: string[] = [],
): AsyncGenerator<[ListedCommit, Difference[]]> {
  const limits = paths.includes(".") ? [] : paths;
  const [first, ...rest] = commits;
  if (!first) return;
  // Git would compare the first commit with its real parent, if it has one.
  const emptyTree = await git.text(["hash-object", "-t", "tree", "--stdin"], { input: "" });
  yield [first, await diffTrees(git, emptyTree, first.sha)];
  for (let start = 0; start < rest.length; start += COMMITS_PER_BATCH) {
    const batch = rest.slice(start, start + COMMITS_PER_BATCH);
    const pairs = batch.map(({ sha, parents }) => [sha, ...parents.slice(0, 1)] as CommitPair);
    const diffs = await diffCommits(git, pairs, [], limits);
    for (const [index, commit] of batch.entries()) yield [commit, diffs[index]!];
  }
}

/** Fetches and reads blobs in batches, whose length follows from the sizes that were seen so far. */
export async function* readContents(upstream: Upstream, oids: string[]): AsyncGenerator<[string, Buffer]> {
  const wanted = unique(oids);
  for (let start = 0, length = FIRST_BLOB_BATCH; start < wanted.length;) {
    const batch = wanted.slice(start, start + length);
    const present = await readObjects(upstream.git, batch);
    const missing = batch.filter((_, index) => !present[index]);
    if (missing.length > 0) await upstream.fetcher?.fetchBlobs(missing);
    const fetched = (await readBlobs(upstream.git, missing)).values();
    let size = 1;
    for (const [index, oid] of batch.entries()) {
      const bytes = present[index]?.bytes ?? fetched.next().value!;
      size += bytes.length;
      yield [oid, bytes];
    }
    start += batch.length;
    length = Math.min(MAX_BLOB_BATCH, 4 * length, Math.ceil((BYTES_PER_BATCH * batch.length) / size));
  }
}
