import type { RemoteTree } from "../../snapshot/remote-tree.ts";
import { type CommitParts, readCommit } from "../../git/commits.ts";
import { mergeThreeWays } from "../../git/merge-file.ts";
import { type Entry, isPlainFile, isSameEntry, readEntries } from "../../git/objects.ts";
import { diffCommits } from "../../git/tree-diff.ts";
import { lazy } from "../../system/collections.ts";
import type { Change } from "../change.ts";
import { readSealedFingerprint } from "./seal.ts";

/** How far back a branch and its base are searched for what they share. Beyond it the branch counts as a person's. */
const SEARCH_DEPTH = 200;

/** A cascade branch as it stands on the remote. */
export class ExistingBranch {
  /** The fingerprint of its change; undefined where a person has touched it. */
  readonly change: string | undefined;
  readonly #forkPoint = lazy(async () => {
    const { repository, commit } = this.remote;
    await repository.fetch([commit, this.tip], [`--depth=${SEARCH_DEPTH}`]);
    return repository.git.text(["merge-base", commit, this.tip], { accept: [0, 1] });
  });

  private constructor(
    private readonly remote: RemoteTree,
    readonly name: string,
    readonly tip: string,
    private readonly commit: CommitParts,
  ) {
    this.change = readSealedFingerprint(commit);
  }

  static async read(remote: RemoteTree, name: string): Promise<ExistingBranch | undefined> {
    const tip = remote.tips.get(name);
    if (!tip) return undefined;
    const { repository } = remote;
    const cached = await readCommit(repository.git, tip);
    if (cached?.parents[0] && (await readCommit(repository.git, cached.parents[0])))
      return new ExistingBranch(remote, name, tip, cached);
    await repository.fetch([tip], ["--depth=2"]);
    return new ExistingBranch(remote, name, tip, (await readCommit(repository.git, tip))!);
  }

  /** Whether its commit is part of the base's history. */
  async hasLanded(): Promise<boolean> {
    return !this.#sitsOnBase() && (await this.#forkPoint()) === this.tip;
  }

  /** Whether the base has every change that the branch made, as after a squash. */
  async isAllInBase(): Promise<boolean> {
    const forkPoint = await this.#forkPoint();
    if (!forkPoint) return false;
    const [differences] = await diffCommits(this.remote.repository.git, [[this.tip, forkPoint]]);
    return differences!.every(({ path, status, after }) =>
      isSameEntry(this.remote.tracked.get(path), status === "D" ? undefined : after),
    );
  }

  /** Whether it still merges, although the base may have changed the same files since. */
  async mergesCleanly(changes: Change[]): Promise<boolean> {
    if (this.#sitsOnBase()) return true;
    const entriesAt = (commit: string): Promise<(Entry | undefined)[]> =>
      readEntries(
        this.remote.repository.git,
        changes.map(({ path }) => ({ commit, path })),
      );
    const [then, proposed] = await Promise.all([entriesAt(this.commit.parents[0]!), entriesAt(this.tip)]);
    const merges = changes.map(async ({ before }, index) => {
      if (isSameEntry(before, then[index])) return true;
      const sides = [before, then[index], proposed[index]];
      if (!sides.every(isPlainFile)) return false;
      const [ours, base, theirs] = await Promise.all(sides.map((entry) => this.remote.blob(entry.oid)));
      return (await mergeThreeWays({ ours: ours!, base: base!, theirs: theirs! })).clean;
    });
    return (await Promise.all(merges)).every(Boolean);
  }

  #sitsOnBase(): boolean {
    return this.commit.parents[0] === this.remote.commit;
  }
}
