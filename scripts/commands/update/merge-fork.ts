import { compareByPath, type Change, createChange, type FileContent } from "../../deliver/change.ts";
import type { WorkTree } from "../../snapshot/work-tree.ts";
import { toDiskLineEndings, hasCrlf } from "../../git/line-endings.ts";
import { mergeThreeWays } from "../../git/merge-file.ts";
import { type Entry, isFolder, MODE, type PathAt } from "../../git/objects.ts";
import { diffTrees } from "../../git/tree-diff.ts";
import { unique } from "../../system/collections.ts";
import { XportError } from "../../system/error.ts";
import { collectParents, isRepoPath } from "../../system/paths.ts";
import { shortenSha } from "../../system/text.ts";
import type { Upstream } from "../../upstream/upstream.ts";

export interface ForkMerge {
  /** A file with a conflict has its markers here. */
  changes: Change[];
  conflicts: string[];
  warnings: string[];
}

/** One file to merge. `from` and `to` are paths in our copy, and differ if upstream renamed the file. */
interface FileMerge {
  from: string;
  to: string;
  base?: Entry;
  theirs?: Entry;
}

/** Merges upstream's changes into our copy at `local`, which may be a folder. It writes nothing. */
export async function mergeFork(
  upstream: Upstream,
  from: PathAt,
  to: PathAt,
  tree: WorkTree,
  local: string,
): Promise<ForkMerge> {
  const [before, after, ours] = await Promise.all([
    upstream.readEntry(from),
    upstream.readEntry(to),
    tree.entry(local),
  ]);
  if (!ours) throw new XportError(`local ${local} does not exist, or lies behind a link. Correct the path.`);
  if (!before)
    throw new XportError(
      `upstream_path ${from.path} is not in the fork point, so there is no base to merge from. Merge by hand, then use --accept.`,
    );
  if (unique([before, after!, ours].map(isFolder)).length > 1)
    throw new XportError("a file cannot be merged with a folder. Merge by hand, then use --accept.");
  const files = isFolder(before)
    ? await listFileMerges(upstream, before, after!, local)
    : [{ from: local, to: local, base: before, theirs: after }];
  const labels = ["ours", `fork point ${shortenSha(from.commit)}`, `upstream ${shortenSha(to.commit)}`];
  const merges = await Promise.all(files.map((file) => mergeFile(file, upstream, tree, labels)));
  return {
    changes: sortForWriting(merges.flatMap(({ changes = [] }) => changes)),
    conflicts: merges.flatMap(({ conflicts = [] }) => conflicts).toSorted(),
    warnings: merges.flatMap(({ warnings = [] }) => warnings).toSorted(),
  };
}

/** Deletions come last, in case the run is killed during a rename, unless the file is in a new folder's way. */
function sortForWriting(changes: Change[]): Change[] {
  const folders = collectParents(changes.map(({ path }) => path));
  const rank = ({ path, after }: Change): number => {
    if (after) return 1;
    return folders.has(path) ? 0 : 2;
  };
  return changes.toSorted((a, b) => rank(a) - rank(b) || compareByPath(a, b));
}

async function listFileMerges(
  upstream: Upstream,
  before: Entry,
  after: Entry,
  local: string,
): Promise<FileMerge[]> {
  await upstream.prefetchBlobs(await diffTrees(upstream.git, before.oid, after.oid));
  const differences = await diffTrees(upstream.git, before.oid, after.oid, ["--find-renames"]);
  const toFileEntry = (entry: Entry): Entry | undefined =>
    entry.mode === "000000" || entry.mode === MODE.submodule ? undefined : entry;
  return differences.map((one) => ({
    from: `${local}/${one.from}`,
    to: `${local}/${one.path}`,
    base: toFileEntry(one.before),
    theirs: toFileEntry(one.after),
  }));
}

async function mergeFile(
  { from, to, base, theirs }: FileMerge,
  upstream: Upstream,
  tree: WorkTree,
  labels: string[],
): Promise<Partial<ForkMerge>> {
  // An upstream's folder may hold any name, even "..".
  const forbidden = [to, from].find((path) => !isRepoPath(path));
  if (forbidden) return { conflicts: [`${forbidden} cannot be written`] };
  const [ours, existing] = await Promise.all([tree.entry(from), from === to ? undefined : tree.entry(to)]);
  const [baseFile, theirFile] = await Promise.all(
    [base, theirs].map(
      async (entry) => entry && { mode: entry.mode, bytes: await upstream.readBlob(entry.oid) },
    ),
  );
  // An interrupted run may have renamed the file already.
  if (existing && !ours) return mergeFile({ from: to, to, base, theirs }, upstream, tree, labels);
  const collision = { conflicts: [`${to} is in the way of upstream's file`] };
  if ([ours, existing].some((entry) => entry && isFolder(entry))) return collision;
  if (!ours) {
    if (!theirFile) return {};
    if (baseFile) return { warnings: [`${from} changed upstream, but is not in our copy, and stays out.`] };
    return { changes: [createChange(to, undefined, theirFile)] };
  }
  const ourFile = { mode: ours.mode, bytes: await tree.read(from) };
  const deletion = createChange(from, ours, undefined);
  if (!theirFile) {
    if (baseFile?.bytes.equals(ourFile.bytes)) return { changes: [deletion] };
    return baseFile ? { conflicts: [`${from} was deleted upstream, but is edited here`] } : {};
  }
  const emptyFile = { mode: theirFile.mode, bytes: Buffer.alloc(0) };
  const merged = await mergeContents(ourFile, baseFile ?? emptyFile, theirFile, labels);
  const conflicts = merged.clean ? [] : [`${to} was changed on both sides`];
  if (existing)
    return merged.bytes.equals(await tree.read(to)) ? { conflicts, changes: [deletion] } : collision;
  if (from !== to) return { conflicts, changes: [deletion, createChange(to, undefined, merged)] };
  const isSame = merged.mode === ourFile.mode && merged.bytes.equals(ourFile.bytes);
  return { conflicts, changes: isSame ? [] : [createChange(to, ours, merged)] };
}

async function mergeContents(
  ours: FileContent,
  base: FileContent,
  theirs: FileContent,
  labels: string[],
): Promise<FileContent & { clean: boolean }> {
  // A copy that was saved with CRLF would otherwise conflict on every line.
  const crlf =
    hasCrlf(ours.bytes) && !hasCrlf(base.bytes) && !/(?<!\r)\n/.test(ours.bytes.toString("latin1"));
  const convert = ({ bytes }: FileContent): Buffer => toDiskLineEndings(bytes, { text: "auto", crlf });
  const merged = await mergeThreeWays(
    { ours: ours.bytes, base: convert(base), theirs: convert(theirs) },
    labels,
  );
  const isLink = [ours, base, theirs].some(({ mode }) => mode === MODE.link);
  if (isLink && !ours.bytes.equals(base.bytes) && !ours.bytes.equals(theirs.bytes))
    return { ...ours, clean: false };
  return { ...merged, mode: ours.mode === base.mode ? theirs.mode : ours.mode };
}
