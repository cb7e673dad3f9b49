import { compareByPath, type Change, createChange, type FileContent } from "../../deliver/change.ts";
import type { WorkTree } from "../../snapshot/work-tree.ts";
import { toDiskLineEndings, hasCrlf } from "../../git/line-endings.ts";
import { mergeThreeWays } from "../../git/merge-file.ts";
import { type Entry, isFolder, MODE, type PathAt } from "../../git/objects.ts";
import { diffTrees } from "../../git/tree-diff.ts";
import { unique } from "../../system/collections.ts";
import { XportError } from "../../system/error.ts";
import { collectParents, isRepoPath } from "../../system/paths.ts";
import { shortSha } from "../../system/text.ts";
import type { Upstream } from "../../upstream/upstream.ts";

export interface ForkMerge {
  /** With conflict markers in the files that have them. */
  changes: Change[];
  conflicts: string[];
  warnings: string[];
}

/** One file on its way from the fork point to the target. Paths are ours. */
interface Journey {
  from: string;
  to: string;
  base?: Entry;
  theirs?: Entry;
}

/** Merges what upstream did between two places into our copy at `local`, which may be a folder. Writes nothing. */
export async function mergeFork(
  upstream: Upstream,
  from: PathAt,
  to: PathAt,
  tree: WorkTree,
  local: string,
): Promise<ForkMerge> {
  const [before, after, ours] = await Promise.all([
    upstream.entry(from),
    upstream.entry(to),
    tree.entry(local),
  ]);
  if (!ours) throw new XportError(`local ${local} does not exist, or lies behind a link. Correct the path.`);
  if (!before)
    throw new XportError(
      `upstream_path ${from.path} is not in the fork point, so there is no base to merge from. Merge by hand, then use --accept.`,
    );
  if (unique([before, after!, ours].map(isFolder)).length > 1)
    throw new XportError("a file cannot be merged with a folder. Merge by hand, then use --accept.");
  const merge: ForkMerge = { changes: [], conflicts: [], warnings: [] };
  const journeys = isFolder(before)
    ? await journeysIn(upstream, before, after!, local)
    : [{ from: local, to: local, base: before, theirs: after }];
  const labels = ["ours", `fork point ${shortSha(from.commit)}`, `upstream ${shortSha(to.commit)}`];
  await Promise.all(journeys.map((journey) => mergeFile(journey, upstream, tree, labels, merge)));
  return {
    changes: inWritingOrder(merge.changes),
    conflicts: merge.conflicts.toSorted(),
    warnings: merge.warnings.toSorted(),
  };
}

/** A renamed file is written before its old name goes, in case the run is killed. A file in a folder's way goes first. */
function inWritingOrder(changes: Change[]): Change[] {
  const folders = collectParents(changes.map(({ path }) => path));
  const turn = ({ path, after }: Change): number => (after ? 1 : folders.has(path) ? 0 : 2);
  return changes.toSorted((a, b) => turn(a) - turn(b) || compareByPath(a, b));
}

async function journeysIn(
  upstream: Upstream,
  before: Entry,
  after: Entry,
  local: string,
): Promise<Journey[]> {
  await upstream.supply(
    (await diffTrees(upstream.git, before.oid, after.oid)).flatMap((one) => [one.before, one.after]),
  );
  const differences = await diffTrees(upstream.git, before.oid, after.oid, ["--find-renames"]);
  const present = (entry: Entry): Entry | undefined =>
    entry.mode === "000000" || entry.mode === MODE.submodule ? undefined : entry;
  return differences.map((one) => ({
    from: `${local}/${one.from}`,
    to: `${local}/${one.path}`,
    base: present(one.before),
    theirs: present(one.after),
  }));
}

async function mergeFile(
  { from, to, base, theirs }: Journey,
  upstream: Upstream,
  tree: WorkTree,
  labels: string[],
  merge: ForkMerge,
): Promise<void> {
  // An upstream's folder may hold any name, even "..".
  const forbidden = [to, from].find((path) => !isRepoPath(path));
  if (forbidden) return void merge.conflicts.push(`${forbidden} cannot be written`);
  const [ours, occupant] = await Promise.all([tree.entry(from), from === to ? undefined : tree.entry(to)]);
  const [old, now] = await Promise.all(
    [base, theirs].map(async (entry) => entry && { mode: entry.mode, bytes: await upstream.blob(entry.oid) }),
  );
  // An interrupted run may have carried the file to its new name already.
  if (occupant && !ours) return mergeFile({ from: to, to, base, theirs }, upstream, tree, labels, merge);
  const inTheWay = (): void => void merge.conflicts.push(`${to} is in the way of upstream's file`);
  if ([ours, occupant].some((entry) => entry && isFolder(entry))) return inTheWay();
  if (!ours) {
    if (now && old) merge.warnings.push(`${from} changed upstream, but is not in our copy, and stays out.`);
    else if (now) merge.changes.push(createChange(to, undefined, now));
    return;
  }
  const own = { mode: ours.mode, bytes: await tree.read(from) };
  if (!now) {
    if (old?.bytes.equals(own.bytes)) merge.changes.push(createChange(from, ours, undefined));
    else if (old) merge.conflicts.push(`${from} was deleted upstream, but is edited here`);
    return;
  }
  const merged = await mergeContents(own, old ?? { mode: now.mode, bytes: Buffer.alloc(0) }, now, labels);
  if (occupant && !merged.bytes.equals(await tree.read(to))) return inTheWay();
  if (!merged.clean) merge.conflicts.push(`${to} was changed on both sides`);
  if (occupant) merge.changes.push(createChange(from, ours, undefined));
  else if (from !== to)
    merge.changes.push(createChange(from, ours, undefined), createChange(to, undefined, merged));
  else if (merged.mode !== own.mode || !merged.bytes.equals(own.bytes))
    merge.changes.push(createChange(to, ours, merged));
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
  const like = ({ bytes }: FileContent): Buffer => toDiskLineEndings(bytes, { text: "auto", crlf });
  const merged = await mergeThreeWays({ ours: ours.bytes, base: like(base), theirs: like(theirs) }, labels);
  const isLink = [ours, base, theirs].some(({ mode }) => mode === MODE.link);
  if (isLink && !ours.bytes.equals(base.bytes) && !ours.bytes.equals(theirs.bytes))
    return { ...ours, clean: false };
  return { ...merged, mode: ours.mode === base.mode ? theirs.mode : ours.mode };
}
