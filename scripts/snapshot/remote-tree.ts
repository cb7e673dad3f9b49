import { join } from "node:path";
import { type LineEndingRule, readLineEndingRules, UNCONVERTED } from "../git/line-endings.ts";
import type { Listing } from "../git/listing.ts";
import { type Entry, isPlainFile, readBlobs } from "../git/objects.ts";
import type { ScratchRepository } from "../git/scratch.ts";
import { writeAtomically } from "../system/atomic-write.ts";
import { batchCalls } from "../system/batch.ts";
import { unique } from "../system/collections.ts";
import { collectParents } from "../system/paths.ts";
import type { Snapshot } from "./snapshot.ts";

/** The tip of a remote's base branch, read without a checkout. File contents are fetched only when asked for. */
export class RemoteTree implements Snapshot {
  readonly readBlob = batchCalls(async (oids: string[]) => {
    await this.repository.fetchBlobs(unique(oids));
    return readBlobs(this.repository.git, oids);
  });
  readonly lineEndingRule = batchCalls((paths: string[]) => this.#readLineEndingRules(paths));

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

  read(path: string): Promise<Buffer> {
    return this.readBlob(this.listing.entry(path)!.oid);
  }

  /** Git reads attributes from a work tree, so the files that apply to these paths are laid out as one. */
  async #readLineEndingRules(paths: string[]): Promise<LineEndingRule[]> {
    const folders = [...collectParents(paths)];
    const candidates = [".gitattributes", ...folders.map((folder) => `${folder}/.gitattributes`)];
    const files = candidates.filter((file) => isPlainFile(this.listing.entry(file)));
    if (files.length === 0) return paths.map(() => UNCONVERTED);
    const tree = join(this.repository.dir, "attributes");
    await Promise.all(files.map(async (file) => writeAtomically(join(tree, file), await this.read(file))));
    return readLineEndingRules(this.repository.git, paths, {}, ["-C", tree, "--work-tree=."]);
  }
}
