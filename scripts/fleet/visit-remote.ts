import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { GitError } from "../git/git.ts";
import { parseListing, readListing } from "../git/objects.ts";
import { type RemoteAccess, ScratchRepository } from "../git/scratch.ts";
import { XportError } from "../system/error.ts";
import { withTemporaryFolder } from "../system/temporary-folder.ts";
import { suggest } from "../system/words.ts";
import { MemberCache } from "./member-cache.ts";
import { RemoteTree } from "./remote-tree.ts";

const ATTEMPTS = 3;

/** The remote changed after it was read, so what was decided from it must be decided again. */
export class RemoteMoved extends XportError {}

/**
 * Reads a remote's base branch and hands it to `work`: undefined for an empty repository. `work` may be called again on
 * a fresh reading, where the remote moved meanwhile or the cache may be to blame for a failure.
 */
export async function visitRemote<T>(
  access: RemoteAccess,
  branch: string | undefined,
  work: (tree: RemoteTree | undefined) => Promise<T>,
): Promise<T> {
  let rebuilt = false;
  for (let attempt = 1; ; attempt++) {
    let cache: MemberCache | undefined;
    try {
      return await withTemporaryFolder(async (folder) => {
        const repository = new ScratchRepository(folder, access);
        const heads = await readHeads(repository, branch);
        if (!heads) return work(undefined);
        cache = new MemberCache(access.url, heads.tips.get(heads.base)!);
        return work(await readTree(repository, heads, cache));
      });
    } catch (error) {
      if (cache && !rebuilt && error instanceof GitError && !error.timedOut) {
        cache.discard();
        rebuilt = true;
      } else if (!(error instanceof RemoteMoved) || attempt >= ATTEMPTS) throw error;
    }
  }
}

interface Heads {
  tips: Map<string, string>;
  base: string;
}

async function readHeads(repository: ScratchRepository, wanted?: string): Promise<Heads | undefined> {
  const { refs, defaultBranch } = await repository.advertised(wanted ? ["--heads"] : []);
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
  if (listing === undefined) {
    await repository.fetch([commit], ["--depth=1"]);
    listing = await readListing(repository.git, commit);
    cache.saveListing(listing);
  } else writeFileSync(join(repository.dir, "shallow"), `${commit}\n`);
  return new RemoteTree(repository, tips, base, parseListing(listing));
}
