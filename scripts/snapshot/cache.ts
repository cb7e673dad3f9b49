import { readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { Listing } from "../git/listing.ts";
import { getCacheFolder } from "../system/cache.ts";
import { readWithChecksum, writeWithChecksum } from "../system/checksum-file.ts";

/** No run that still uses an entry is this old. */
const OUTDATED_AFTER_MS = 6 * 60 * 60 * 1000;

/** What the cache holds of one commit of a member: its objects, and its list of files, which is written last. */
export class MemberCache {
  readonly objects: string;
  readonly #shelf: string;
  readonly #entry: string;

  constructor(url: string, commit: string) {
    this.#shelf = getCacheFolder("members", url);
    this.#entry = join(this.#shelf, commit);
    this.objects = join(this.#entry, "objects");
  }

  /** Undefined where it was never finished, or has been damaged. */
  listing(): Listing | undefined {
    const bytes = readWithChecksum(join(this.#entry, "files"));
    return bytes && new Listing(bytes);
  }

  saveListing({ bytes }: Listing): void {
    writeWithChecksum(join(this.#entry, "files"), bytes);
    for (const other of readdirSync(this.#shelf).map((name) => join(this.#shelf, name))) {
      const changed = statSync(other, { throwIfNoEntry: false })?.mtimeMs ?? Infinity;
      if (changed < Date.now() - OUTDATED_AFTER_MS) rmSync(other, { recursive: true, force: true });
    }
  }

  discard(): void {
    rmSync(this.#entry, { recursive: true, force: true, maxRetries: 3 });
  }
}
