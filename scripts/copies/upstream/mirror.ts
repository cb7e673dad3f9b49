import { writeFileSync, mkdirSync, mkdtempSync, readdirSync, rmSync, statSync, utimesSync } from "node:fs";
import { join, basename, dirname } from "node:path";
import type { LimitFunction } from "p-limit";
import { Git, GitError, type GitOptions } from "../../lib/git/git.ts";
import { joinLines, readObjects } from "../../lib/git/objects.ts";
import { ScratchRepository } from "../../lib/git/scratch.ts";
import { type Tags, extractTags } from "../../lib/git/tags.ts";
import { isMissingObject, withRetry } from "../../lib/git/transfer-errors.ts";
import { getCacheFolder } from "../../lib/system/cache.ts";
import { readWithChecksum, writeWithChecksum } from "../../lib/system/checksum-file.ts";
import { lazy, memoize, unique } from "../../lib/system/collections.ts";
import { XportError } from "../../lib/system/error.ts";
import type { ProcessResult } from "../../lib/system/process.ts";
import { type Answer, readAnswer, type Reuse } from "./answer.ts";
import { AnonymousRepository } from "./anonymous.ts";
import { DEFAULT_BRANCHES, type ObjectFetcher, Upstream } from "./upstream.ts";

/** An upstream as it is today: its commits, folders and tags, kept in the cache without file contents. */
export class Mirror implements ObjectFetcher {
  readonly #scratch: ScratchRepository;
  readonly #git: Git;
  /** Set this before the first read to allow a saved answer. */
  reuse?: Reuse;
  /** This is set once the first read has succeeded. */
  answer?: Answer;
  readonly #readAdvertisement = lazy(async () => (this.answer = await this.#ask()));
  readonly #fetchOnce = lazy(() => this.#update(ObjectStore.open(this.url)));
  /** Returns the upstream with its head at the tracked branch, given the branch that is configured. */
  readonly openBranch = memoize((branch: string | undefined) => this.#open(branch));

  constructor(
    readonly url: string,
    dir: string,
    private readonly limit: LimitFunction,
    readonly isAnonymous = false,
  ) {
    this.#scratch = new (isAnonymous ? AnonymousRepository : ScratchRepository)(dir, { url });
    this.#git = new RebuildingGit(this.#scratch, () => this.#update(ObjectStore.create(url)));
  }

  /** The remote advertises its tags, so this needs no fetch. */
  async getTags(): Promise<Tags> {
    return extractTags((await this.#readAdvertisement()).refs);
  }

  async fetchBlobs(oids: string[]): Promise<void> {
    // Reading them first also finds damage, which would make the fetch fail.
    const present = await readObjects(this.#git, oids);
    const missing = oids.filter((_, index) => !present[index]);
    if (missing.length > 0) await this.#transfer(() => this.#scratch.fetchBlobs(missing));
  }

  /** A server may still have a commit that no branch holds. One that it lacks fails the whole request. */
  async fetchCommits(shas: string[]): Promise<void> {
    const fetch = (wanted: string[]): Promise<boolean> =>
      this.#transfer(() => this.#scratch.fetch(wanted)).then(
        () => true,
        (error: unknown) => {
          if (!isMissingObject(error)) throw error;
          return false;
        },
      );
    if (!(await fetch(shas)) && shas.length > 1) await Promise.all(shas.map((sha) => fetch([sha])));
  }

  #ask(): Promise<Answer> {
    const listRefs = async (): Promise<Answer["refs"]> =>
      (await this.#transfer(() => this.#scratch.listRefs())).refs;
    return readAnswer(this.url, listRefs, this.reuse);
  }

  async #open(branch: string | undefined): Promise<Upstream> {
    const refs = await this.#listRefs();
    if (refs.size === 0) throw new XportError("the upstream is empty. Correct its URL.");
    await this.#fetchOnce();
    const head = [branch, ...DEFAULT_BRANCHES]
      .map((name) => name && refs.get(`refs/remotes/origin/${name}`))
      .find(Boolean);
    if (!head) throw new XportError(`the upstream has no default branch, main or master. Set its "branch".`);
    return new Upstream(this.#git, head, false, this);
  }

  /** Returns the remote's refs under the names that they would have in a clone. */
  async #listRefs(): Promise<Map<string, string>> {
    const kept = [...(await this.#readAdvertisement()).refs].filter(([ref]) => !ref.endsWith("^{}"));
    return new Map(
      kept.map(([ref, sha]) => [ref.replace(/^refs\/heads\/|^(?=HEAD$)/, "refs/remotes/origin/"), sha]),
    );
  }

  async #update(store: ObjectStore): Promise<void> {
    const refs = await this.#listRefs();
    const tips = unique(refs.values());
    const known = new Set(store.tips);
    this.#scratch.keepObjectsIn(store.dir, tips[0]!);
    const wanted = tips.filter((tip) => !known.has(tip));
    if (wanted.length > 0) {
      // What is here already is offered to the server, which then sends only what is new.
      this.#setRefs(store.tips.map((tip) => [`refs/known/${tip}`, tip]));
      try {
        await this.#transfer(() => this.#scratch.fetch(wanted));
      } catch (error) {
        if (known.size === 0 || (error instanceof GitError && error.timedOut)) throw error;
        return this.#update(ObjectStore.create(this.url));
      }
      store.save(tips);
    }
    this.#setRefs([...refs]);
  }

  #setRefs(refs: [name: string, sha: string][]): void {
    writeFileSync(
      join(this.#scratch.dir, "packed-refs"),
      joinLines(refs.map(([name, sha]) => `${sha} ${name}`)),
    );
  }

  #transfer<T>(work: () => Promise<T>): Promise<T> {
    return this.limit(() => withRetry(work));
  }
}

/** A command may fail because the cache is damaged, so it is tried once more on a fresh copy. */
class RebuildingGit extends Git {
  #rebuilt?: Promise<void>;

  constructor(
    private readonly scratch: ScratchRepository,
    private readonly rebuild: () => Promise<void>,
  ) {
    super(scratch.dir);
  }

  override async run(args: string[], options?: GitOptions): Promise<ProcessResult> {
    if (!this.#rebuilt) {
      try {
        const result = await this.scratch.git.run(args, options);
        // If a rebuild began meanwhile, the refs changed under this command.
        if (!this.#rebuilt) return result;
      } catch (error) {
        if (!(error instanceof GitError) || error.timedOut) throw error;
      }
    }
    await (this.#rebuilt ??= this.rebuild());
    return this.scratch.git.run(args, options);
  }
}

/** Every fetch adds a pack. Beyond this many, starting over is cheaper than searching them all. */
const MAX_PACKS = 400;
const MAX_RUN_MS = 24 * 60 * 60 * 1000;
const PREFIX = "objects-";

interface SavedState {
  name: string;
  tips: string[];
  /** This holds the size of each pack and index that those tips need. */
  packs: Record<string, number>;
}

/**
 * A folder of one upstream's objects in the cache. Git calls an object that vanishes under it missing, which would be
 * a false result. So a damaged folder is replaced by a new one, and deleted only when no run can still be reading it.
 */
class ObjectStore {
  private constructor(
    readonly dir: string,
    /** The whole history of these commits and tags is here. */
    readonly tips: string[] = [],
  ) {}

  /** Returns the store that was saved last if it is intact, and otherwise an empty one. */
  static open(url: string): ObjectStore {
    const cacheFolder = getCacheFolder("upstreams", url);
    const state = readWithChecksum(join(cacheFolder, "state"));
    if (!state) return ObjectStore.create(url);
    const { name, tips, packs } = JSON.parse(state.toString()) as SavedState;
    const store = new ObjectStore(join(cacheFolder, name), tips);
    const sizes = store.#readPackSizes();
    const intact = Object.entries(packs).every(([pack, size]) => sizes[pack] === size);
    if (!intact || Object.keys(sizes).length > 2 * MAX_PACKS) return ObjectStore.create(url);
    utimesSync(store.dir, new Date(), new Date());
    removeUnusedStores(cacheFolder);
    return store;
  }

  static create(url: string): ObjectStore {
    const cacheFolder = getCacheFolder("upstreams", url);
    mkdirSync(cacheFolder, { recursive: true });
    removeUnusedStores(cacheFolder);
    return new ObjectStore(mkdtempSync(join(cacheFolder, PREFIX)));
  }

  save(tips: string[]): void {
    const saved: SavedState = { name: basename(this.dir), tips, packs: this.#readPackSizes() };
    writeWithChecksum(join(dirname(this.dir), "state"), Buffer.from(JSON.stringify(saved)));
  }

  #readPackSizes(): Record<string, number> {
    const folder = join(this.dir, "pack");
    const names = statSync(folder, { throwIfNoEntry: false })
      ? readdirSync(folder).filter((name) => /^pack-.*\.(pack|idx)$/.test(name))
      : [];
    return Object.fromEntries(names.map((name) => [name, statSync(join(folder, name)).size]));
  }
}

function removeUnusedStores(cacheFolder: string): void {
  for (const name of readdirSync(cacheFolder).filter((found) => found.startsWith(PREFIX))) {
    const lastUsed = statSync(join(cacheFolder, name), { throwIfNoEntry: false })?.mtimeMs;
    if (lastUsed !== undefined && Date.now() - lastUsed > MAX_RUN_MS)
      rmSync(join(cacheFolder, name), { recursive: true, force: true, maxRetries: 3 });
  }
}
