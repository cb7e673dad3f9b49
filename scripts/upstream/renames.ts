import type { CommitPair, Difference } from "../git/tree-diff.ts";
import { groupBy } from "../system/collections.ts";
import type { Upstream } from "./upstream.ts";

const MAX_RENAMES = 20;

/** A file or folder existed at `base`, and is gone from the head. Returns its new path, unless it was deleted. */
export async function followRenames(
  upstream: Upstream,
  base: string,
  path: string,
): Promise<string | undefined> {
  const { head } = upstream;
  for (let step = 0; step < MAX_RENAMES; step++) {
    // The commit that removed the path shows the rename, even if later edits leave nothing alike.
    const [removal] = (await upstream.readHistory({ base, path })).commits;
    const parent = removal && (await upstream.resolveCommit(`${removal.sha}^`));
    const pair: CommitPair = parent ? [removal.sha, parent] : [head, base];
    const moved = findNewPath(path, await upstream.listRenames(pair));
    if (moved === undefined || (await upstream.readEntry({ commit: head, path: moved }))) return moved;
    [base, path] = [pair[0], moved];
  }
  return undefined;
}

/** A folder's new path is the one to which most of its files went. */
function findNewPath(path: string, renames: Difference[]): string | undefined {
  const candidates = renames.flatMap(({ from, path: to }) => {
    if (from === path) return [to];
    const inside = from.slice(path.length);
    return from.startsWith(`${path}/`) && to.endsWith(inside) ? [to.slice(0, -inside.length)] : [];
  });
  const groups = [...groupBy(candidates, (candidate) => candidate).values()];
  return groups.toSorted((a, b) => b.length - a.length)[0]?.[0];
}
