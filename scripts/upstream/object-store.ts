import { mkdirSync, mkdtempSync, readdirSync, rmSync, statSync, utimesSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { getCacheFolder } from "../system/cache.ts";
import { readWithChecksum, writeWithChecksum } from "../system/checksum-file.ts";

/** Every fetch adds a pack. Beyond this many, starting over is cheaper than searching them all. */
const MAX_PACKS = 400;
const MAX_RUN_MS = 24 * 60 * 60 * 1000;
const PREFIX = "objects-";

interface Saved {
  name: string;
  tips: string[];
  /** The size of each pack and index that those tips need. */
  packs: Record<string, number>;
}

/**
 * A folder of one upstream's objects in the cache. Git calls an object that vanishes under it missing, which would be
 * a false verdict. So a damaged folder is replaced by a new one, and deleted only when no run can still be reading it.
 */
export class ObjectStore {
  private constructor(
    readonly dir: string,
    /** The commits and tags whose whole history is here. */
    readonly tips: string[] = [],
  ) {}

  /** The one that was saved last, if it is intact; else an empty one. */
  static of(url: string): ObjectStore {
    const entry = getCacheFolder("upstreams", url);
    const state = readWithChecksum(join(entry, "state"));
    if (!state) return ObjectStore.empty(url);
    const { name, tips, packs } = JSON.parse(state.toString()) as Saved;
    const store = new ObjectStore(join(entry, name), tips);
    const now = store.#packs();
    const intact = Object.entries(packs).every(([pack, size]) => now[pack] === size);
    if (!intact || Object.keys(now).length > 2 * MAX_PACKS) return ObjectStore.empty(url);
    utimesSync(store.dir, new Date(), new Date());
    sweep(entry);
    return store;
  }

  static empty(url: string): ObjectStore {
    const entry = getCacheFolder("upstreams", url);
    mkdirSync(entry, { recursive: true });
    sweep(entry);
    return new ObjectStore(mkdtempSync(join(entry, PREFIX)));
  }

  save(tips: string[]): void {
    const saved: Saved = { name: basename(this.dir), tips, packs: this.#packs() };
    writeWithChecksum(join(dirname(this.dir), "state"), Buffer.from(JSON.stringify(saved)));
  }

  #packs(): Record<string, number> {
    const folder = join(this.dir, "pack");
    const names = statSync(folder, { throwIfNoEntry: false })
      ? readdirSync(folder).filter((name) => /^pack-.*\.(pack|idx)$/.test(name))
      : [];
    return Object.fromEntries(names.map((name) => [name, statSync(join(folder, name)).size]));
  }
}

function sweep(entry: string): void {
  for (const name of readdirSync(entry).filter((found) => found.startsWith(PREFIX))) {
    const used = statSync(join(entry, name), { throwIfNoEntry: false })?.mtimeMs;
    if (used !== undefined && Date.now() - used > MAX_RUN_MS)
      rmSync(join(entry, name), { recursive: true, force: true, maxRetries: 3 });
  }
}
