import type { Git } from "./git.ts";
import { type Entry, MODE } from "./objects.ts";

const TAB = 9;

/**
 * Every file, link and submodule under a commit or tree, as `git ls-tree` prints them. They are sorted by their bytes,
 * so the few paths of a template can be found without parsing the thousands of a repository.
 */
export class Listing {
  #files?: Map<string, Entry>;

  constructor(readonly bytes: Buffer) {}

  static async read(git: Git, treeish: string): Promise<Listing> {
    return new Listing((await git.run(["ls-tree", "-r", "-z", "--full-tree", treeish])).stdout);
  }

  /** All of them, by path. */
  get files(): Map<string, Entry> {
    return (this.#files ??= new Map(this.bytes.toString().split("\0").slice(0, -1).map(parseRecord)));
  }

  /** What stands at a path. A folder has no id here. */
  entry(path: string): Entry | undefined {
    // A name that is not UTF-8 has lost the bytes by which it was sorted.
    if (path.includes("\uFFFD") && this.files.has(path)) return this.files.get(path);
    const [name, entry] = this.#firstFrom(path) ?? [];
    if (name === path) return entry;
    return this.#firstFrom(`${path}/`)?.[0].startsWith(`${path}/`)
      ? { mode: MODE.folder, oid: "" }
      : undefined;
  }

  #firstFrom(path: string): [path: string, Entry] | undefined {
    const { bytes } = this;
    const wanted = Buffer.from(path);
    let low = 0;
    for (let high = bytes.length; low < high;) {
      const end = bytes.indexOf(0, (low + high) >>> 1);
      const start = bytes.lastIndexOf(0, end - 1) + 1;
      if (wanted.compare(bytes, bytes.indexOf(TAB, start) + 1, end) > 0) low = end + 1;
      else high = start;
    }
    return low < bytes.length ? parseRecord(bytes.toString("utf8", low, bytes.indexOf(0, low))) : undefined;
  }
}

function parseRecord(record: string): [path: string, Entry] {
  const tab = record.indexOf("\t");
  return [
    record.slice(tab + 1),
    { mode: record.slice(0, 6), oid: record.slice(record.indexOf(" ", 7) + 1, tab) },
  ];
}
