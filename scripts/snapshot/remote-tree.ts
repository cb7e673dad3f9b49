import {
  type Attributes,
  listAttributesFiles,
  readAttributesFrom,
  requireKnownFilter,
} from "../git/attributes.ts";
import type { FileEdit } from "../git/commits.ts";
import { parseLfsPointer } from "../git/lfs-pointer.ts";
import { downloadLfsObject, type LfsRemote } from "../git/lfs.ts";
import type { Listing } from "../git/listing.ts";
import { type Entry, isPlainFile, readBlobs } from "../git/objects.ts";
import type { ScratchRepository } from "../git/scratch.ts";
import { batchCalls } from "../system/batch.ts";
import { memoize, unique } from "../system/collections.ts";
import { readAfterEdits, type Snapshot } from "./snapshot.ts";

/** The tip of a remote's base branch, read without a checkout. File contents are fetched only when asked for. */
export class RemoteTree implements Snapshot {
  readonly readBlob = batchCalls(async (oids: string[]) => {
    await this.repository.fetchBlobs(unique(oids));
    return readBlobs(this.repository.git, oids);
  });
  readonly getAttributes = memoize(batchCalls((paths: string[]) => this.readAttributesAfter([], paths)));
  readonly read = memoize((path: string) => this.#readContent(path));
  readonly #readPlainFile = memoize(async (path: string) => {
    const entry = this.listing.entry(path);
    return isPlainFile(entry) ? this.readBlob(entry.oid) : undefined;
  });

  constructor(
    readonly repository: ScratchRepository,
    /** This maps the name of every branch to its tip. */
    readonly branchTips: ReadonlyMap<string, string>,
    readonly branch: string,
    private readonly listing: Listing,
  ) {}

  get commit(): string {
    return this.branchTips.get(this.branch)!;
  }

  get tracked(): ReadonlyMap<string, Entry> {
    return this.listing.files;
  }

  async entry(path: string): Promise<Entry | undefined> {
    return this.listing.entry(path);
  }

  readAttributesAfter(edits: FileEdit[], paths: string[]): Promise<Attributes[]> {
    return readAttributesFrom(readAfterEdits(edits, this.#readPlainFile), paths);
  }

  async getLfsRemote(edits: FileEdit[] = []): Promise<LfsRemote> {
    const lfsConfig = await readAfterEdits(edits, this.#readPlainFile)(".lfsconfig");
    return { access: this.repository.access, lfsConfig };
  }

  async #readContent(path: string): Promise<Buffer> {
    const entry = this.listing.entry(path)!;
    if (!isPlainFile(entry)) return this.readBlob((entry as Entry).oid);
    // Asking for the attributes files now puts them in the same fetch as the file.
    const [blob] = await Promise.all([path, ...listAttributesFiles([path])].map(this.#readPlainFile));
    const attributes = await this.getAttributes(path);
    requireKnownFilter(path, attributes);
    const isPointer = attributes.filter === "lfs" && parseLfsPointer(blob!);
    return isPointer ? downloadLfsObject(await this.getLfsRemote(), path, blob!) : blob!;
  }
}
