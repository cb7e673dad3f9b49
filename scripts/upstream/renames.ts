import { GitError } from "../git/git.ts";
import { type CommitPair, diffCommits, type Difference } from "../git/tree-diff.ts";
import { batchCalls } from "../system/batch.ts";
import { groupBy, unique } from "../system/collections.ts";
import type { Upstream } from "./upstream.ts";

const MAX_RENAMES = 20;

/** Follows files and folders through an upstream's renames. */
export class Renames {
  readonly #renamesIn = batchCalls((pairs: CommitPair[]) => this.#read(pairs));

  constructor(private readonly upstream: Upstream) {}

  /** Where a path that stood at `base`, and is gone from the head, stands now; undefined if it was deleted. */
  async follow(base: string, path: string): Promise<string | undefined> {
    const { head } = this.upstream;
    for (let step = 0; step < MAX_RENAMES; step++) {
      // The commit that removed the path shows the rename even where later edits leave nothing alike.
      const [removal] = (await this.upstream.history({ base, path })).commits;
      const parent = removal && (await this.upstream.commit(`${removal.sha}^`));
      const pair: CommitPair = parent ? [removal.sha, parent] : [head, base];
      const moved = destination(path, await this.#renamesIn(pair));
      if (moved === undefined || (await this.upstream.entry({ commit: head, path: moved }))) return moved;
      [base, path] = [pair[0], moved];
    }
    return undefined;
  }

  async #read(asked: CommitPair[]): Promise<Difference[][]> {
    const keys = unique(asked.map((pair) => pair.join(" ")));
    const pairs = keys.map((key) => key.split(" ") as CommitPair);
    const { git, supplier } = this.upstream;
    const unpaired = supplier
      ? (await diffCommits(git, pairs)).flat().filter(({ status }) => status === "A" || status === "D")
      : [];
    await this.upstream.supply(unpaired.flatMap(({ before, after }) => [before, after]));
    const diffs = await diffCommits(git, pairs, ["--find-renames", "-l5000"]).catch((error: unknown) => {
      if (!(error instanceof GitError)) throw error;
      // A clone without file contents can still tell a file that moved unchanged.
      return diffCommits(git, pairs, ["--find-renames=100%"]);
    });
    return asked.map((pair) => diffs[keys.indexOf(pair.join(" "))]!.filter(({ status }) => status === "R"));
  }
}

/** A file's new path; for a folder, the one to which most of its files went. */
function destination(path: string, renames: Difference[]): string | undefined {
  const candidates = renames.flatMap(({ from, path: to }) => {
    if (from === path) return [to];
    const inside = from.slice(path.length);
    return from.startsWith(`${path}/`) && to.endsWith(inside) ? [to.slice(0, -inside.length)] : [];
  });
  return [...groupBy(candidates, (candidate) => candidate).values()].toSorted(
    (a, b) => b.length - a.length,
  )[0]?.[0];
}
