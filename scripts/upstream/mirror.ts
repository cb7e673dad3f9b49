import { readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { LimitFunction } from "p-limit";
import { Git, GitError, type GitOptions } from "../git/git.ts";
import { asLines } from "../git/objects.ts";
import { ScratchRepository } from "../git/scratch.ts";
import { type Tags, tagsAmong } from "../git/tags.ts";
import { despitePassingFailures } from "../git/transfer-failure.ts";
import { cacheFolder } from "../system/cache.ts";
import { readChecked, writeChecked } from "../system/checked-file.ts";
import { lazy, memoized, unique } from "../system/collections.ts";
import { XportError } from "../system/error.ts";
import type { Finished } from "../system/process.ts";
import { type Supplier, Upstream } from "./upstream.ts";

/** Every fetch adds a pack. Beyond this many, starting over is cheaper than searching them all. */
const MOST_PACKS = 400;

interface Saved {
  tips: string[];
  /** The size of each pack and index that those tips need. */
  packs: Record<string, number>;
}

/** An upstream as it is today: its commits, folders and tags, kept in the cache without file contents. */
export class Mirror implements Supplier {
  readonly #scratch: ScratchRepository;
  readonly #entry: string;
  readonly #advertised = lazy(() => this.#online(() => this.#scratch.advertised()));
  readonly #fetched = lazy(() => this.#update());
  readonly #rebuilt = lazy(() => this.#update({ afresh: true }));
  /** With its head at the tracked branch, given the `branch` in `.gitmodules`. */
  readonly tracking = memoized((named: string | undefined) => this.#open(named));

  constructor(
    url: string,
    dir: string,
    private readonly limit: LimitFunction,
  ) {
    this.#scratch = new ScratchRepository(dir, { url });
    this.#entry = cacheFolder("upstreams", url);
  }

  /** Costs no fetch. */
  async tags(): Promise<Tags> {
    return tagsAmong((await this.#advertised()).refs);
  }

  supplyBlobs(oids: string[]): Promise<void> {
    return this.#online(() => this.#scratch.fetchBlobs(oids));
  }

  /** A server may still have a commit that no branch holds. One that it lacks fails the whole request. */
  async supplyCommits(shas: string[]): Promise<void> {
    const fetch = (wanted: string[]): Promise<boolean> =>
      this.#online(() => this.#scratch.fetch(wanted)).then(
        () => true,
        () => false,
      );
    if (!(await fetch(shas)) && shas.length > 1) await Promise.all(shas.map((sha) => fetch([sha])));
  }

  async #open(named: string | undefined): Promise<Upstream> {
    await this.#fetched();
    const refs = await this.#refs();
    const head = [named, "HEAD", "main", "master"]
      .map((name) => name && refs.get(`refs/remotes/origin/${name}`))
      .find(Boolean);
    if (!head)
      throw new XportError(
        "the upstream has no default branch, main or master. Name its branch in .gitmodules.",
      );
    return new Upstream(new HealingGit(this.#scratch.git, this.#rebuilt), head, false, this);
  }

  /** Under the names that they would have in a clone. */
  async #refs(): Promise<Map<string, string>> {
    const kept = [...(await this.#advertised()).refs].filter(
      ([ref]) => /^(HEAD$|refs\/(heads|tags)\/)/.test(ref) && !ref.endsWith("^{}"),
    );
    return new Map(
      kept.map(([ref, sha]) => [ref.replace(/^refs\/heads\/|^(?=HEAD$)/, "refs/remotes/origin/"), sha]),
    );
  }

  async #update({ afresh = false } = {}): Promise<void> {
    const refs = await this.#refs();
    const tips = unique(refs.values());
    if (tips.length === 0) throw new XportError("the upstream is empty. Correct its URL.");
    const known = new Set(afresh ? this.#discard() : this.#savedTips());
    this.#scratch.keepObjectsIn(join(this.#entry, "objects"), tips[0]!);
    const wanted = tips.filter((tip) => !known.has(tip));
    if (wanted.length > 0) {
      // What is here already is offered to the server, which then sends only what is new.
      this.#setRefs([...known].map((tip) => [`refs/known/${tip}`, tip]));
      await this.#online(() => this.#scratch.fetch(wanted)).catch((error: unknown) => {
        if (known.size === 0 || (error instanceof GitError && error.timedOut)) throw error;
        return this.#update({ afresh: true });
      });
      writeChecked(
        join(this.#entry, "state"),
        JSON.stringify({ tips, packs: this.#packs() } satisfies Saved),
      );
    }
    this.#setRefs([...refs]);
  }

  #savedTips(): string[] {
    const text = readChecked(join(this.#entry, "state"));
    if (text === undefined) return [];
    const { tips, packs } = JSON.parse(text) as Saved;
    const now = this.#packs();
    const intact = Object.entries(packs).every(([name, size]) => now[name] === size);
    return intact && Object.keys(now).length <= 2 * MOST_PACKS ? tips : this.#discard();
  }

  #packs(): Record<string, number> {
    const folder = join(this.#entry, "objects/pack");
    const names = statSync(folder, { throwIfNoEntry: false })
      ? readdirSync(folder).filter((name) => /^pack-.*\.(pack|idx)$/.test(name))
      : [];
    return Object.fromEntries(names.map((name) => [name, statSync(join(folder, name)).size]));
  }

  #discard(): string[] {
    rmSync(this.#entry, { recursive: true, force: true, maxRetries: 3 });
    return [];
  }

  #setRefs(refs: [name: string, sha: string][]): void {
    writeFileSync(
      join(this.#scratch.dir, "packed-refs"),
      asLines(refs.map(([name, sha]) => `${sha} ${name}`)),
    );
  }

  #online<T>(transfer: () => Promise<T>): Promise<T> {
    return this.limit(() => despitePassingFailures(transfer));
  }
}

/** In the cache, a command that fails may have met damage: it is tried once more on a fresh copy. */
class HealingGit extends Git {
  constructor(
    private readonly inner: Git,
    private readonly rebuild: () => Promise<void>,
  ) {
    super(inner.dir);
  }

  override async run(args: string[], options?: GitOptions): Promise<Finished> {
    try {
      return await this.inner.run(args, options);
    } catch (error) {
      if (!(error instanceof GitError) || error.timedOut) throw error;
      await this.rebuild();
      return this.inner.run(args, options);
    }
  }
}
