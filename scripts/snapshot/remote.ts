import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { GitError } from "../git/git.ts";
import { Listing } from "../git/listing.ts";
import { type RemoteAccess, ScratchRepository } from "../git/scratch.ts";
import { withRetry, isTransient } from "../git/transfer-errors.ts";
import { XportError } from "../system/error.ts";
import { withTemporaryFolder } from "../system/temporary-folder.ts";
import { suggest } from "../system/text.ts";
import { MemberCache } from "./cache.ts";
import { RemoteTree } from "./remote-tree.ts";

const ATTEMPTS = 4;
const FRESH_FOR_MS = 5 * 60 * 1000;

/** The remote changed after it was read, so what was decided from it must be decided again. */
export class RemoteMovedError extends XportError {}

/** A member's remote, read without a checkout. */
export class Remote {
  #last?: { heads: Heads | undefined; at: number };

  constructor(
    private readonly access: RemoteAccess,
    private readonly branch?: string,
  ) {}

  /**
   * Hands the base branch to `work`: undefined for an empty repository. `work` is called again on a fresh reading where
   * the remote moved meanwhile, the connection broke, or the cache may be to blame for a failure.
   */
  visit<T>(work: (tree: RemoteTree | undefined) => Promise<T>): Promise<T> {
    return withRetry(() => this.#visit(work));
  }

  async #visit<T>(work: (tree: RemoteTree | undefined) => Promise<T>): Promise<T> {
    let rebuilt = false;
    for (let attempt = 1; ; attempt++) {
      let cache: MemberCache | undefined;
      try {
        return await withTemporaryFolder(async (folder) => {
          const repository = new ScratchRepository(folder, this.access);
          const heads = await this.#heads(repository);
          if (!heads) return work(undefined);
          cache = new MemberCache(this.access.url, heads.tips.get(heads.base)!);
          return work(await readTree(repository, heads, cache));
        });
      } catch (error) {
        this.#last = undefined;
        if (cache && !rebuilt && error instanceof GitError && !error.timedOut && !isTransient(error)) {
          cache.discard();
          rebuilt = true;
        } else if (!(error instanceof RemoteMovedError) || attempt >= ATTEMPTS) throw error;
      }
    }
  }

  /** Two visits in one run share a reading. A lease keeps one that has aged from costing anyone's work. */
  async #heads(repository: ScratchRepository): Promise<Heads | undefined> {
    if (!this.#last || Date.now() - this.#last.at > FRESH_FOR_MS)
      this.#last = { heads: await readHeads(repository, this.branch), at: Date.now() };
    return this.#last.heads;
  }
}

interface Heads {
  tips: Map<string, string>;
  base: string;
}

async function readHeads(repository: ScratchRepository, wanted?: string): Promise<Heads | undefined> {
  const { refs, defaultBranch } = await repository.listRefs(wanted ? ["--heads"] : []);
  const heads = [...refs].filter(([ref]) => ref.startsWith("refs/heads/"));
  const tips = new Map(heads.map(([ref, sha]) => [ref.slice("refs/heads/".length), sha]));
  if (tips.size === 0) return undefined;
  const base = (wanted ? [wanted] : [defaultBranch, "main", "master"]).find((name) => name && tips.has(name));
  if (base) return { tips, base };
  if (wanted) throw new XportError(`the remote has no branch "${wanted}". ${suggest(wanted, tips.keys())}`);
  throw new XportError('the remote has no default branch, main or master. Set "branch" for it.');
}

async function readTree(
  repository: ScratchRepository,
  { tips, base }: Heads,
  cache: MemberCache,
): Promise<RemoteTree> {
  const commit = tips.get(base)!;
  repository.keepObjectsIn(cache.objects, commit);
  let listing = cache.listing();
  if (!listing) {
    await repository.fetch([commit], ["--depth=1"]);
    listing = await Listing.read(repository.git, commit);
    cache.saveListing(listing);
  } else writeFileSync(join(repository.dir, "shallow"), `${commit}\n`);
  return new RemoteTree(repository, tips, base, listing);
}
