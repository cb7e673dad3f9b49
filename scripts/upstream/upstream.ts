import { posix } from "node:path";
import { Git } from "../git/git.ts";
import { readHead } from "../git/head.ts";
import { Listing } from "../git/listing.ts";
import {
  joinLines,
  type Entry,
  isPlainFile,
  MODE,
  type PathAt,
  readBlobs,
  readEntries,
  resolveCommits,
} from "../git/objects.ts";
import { readTags } from "../git/tags.ts";
import { batchCalls } from "../system/batch.ts";
import { lazy, memoize, unique } from "../system/collections.ts";
import { isRepoPath } from "../system/paths.ts";
import { type History, type HistoryQuestion, readHistories, type Tip } from "./history.ts";
import { Renames } from "./renames.ts";

export interface Branch {
  name: string;
  sha: string;
}

/** Fetches what a repository lacks, each time in one request. */
export interface Supplier {
  supplyBlobs(oids: string[]): Promise<void>;
  supplyCommits(shas: string[]): Promise<void>;
}

const USUAL_BRANCHES = ["HEAD", "main", "master"];

/** One upstream's history. Ask row by row: questions asked together go to git together. */
export class Upstream implements Tip {
  /** The commit that a SHA or ref stands for, tags peeled. */
  readonly commit = batchCalls((names: string[]) => this.#resolve(names));
  readonly entry: (place: PathAt) => Promise<Entry | undefined> = batchCalls((places) =>
    readEntries(this.git, places),
  );
  readonly blob = batchCalls(async (oids: string[]) => {
    await this.supplier?.supplyBlobs(unique(oids));
    return readBlobs(this.git, oids);
  });
  readonly history: (question: HistoryQuestion) => Promise<History> = batchCalls((all) =>
    readHistories(this, all),
  );
  /** Whether no branch or tag leads to a commit, as after a forced push. */
  readonly isOrphan = batchCalls(async (commits: string[]) => {
    const orphans = new Set(
      await this.git.lines(["rev-list", "--stdin", "--not", "--all"], { input: joinLines(commits) }),
    );
    return commits.map((commit) => orphans.has(commit));
  });
  readonly renames: Renames = new Renames(this);
  readonly tags = lazy(() => readTags(this.git));
  /** The same history, seen from another head. */
  readonly at: (head: string) => Upstream = memoize((head) =>
    head === this.head ? this : new Upstream(this.git, head, this.shallow, this.supplier),
  );
  /** Rows often ask the very same question. */
  readonly #answer = memoize((question: string) => this.git.text(question.split("\0"), { accept: [0, 1] }));

  constructor(
    readonly git: Git,
    readonly head: string,
    readonly shallow: boolean,
    /** Only a mirror of the remote has one. */
    readonly supplier?: Supplier,
  ) {}

  /** A submodule or plain clone; undefined where it is not checked out. */
  static async checkedOutAt(dir: string): Promise<Upstream | undefined> {
    const git = Git.at(dir);
    if (!git) return undefined;
    const { head, shallow } = await readHead(git);
    return head ? new Upstream(git, head, shallow) : undefined;
  }

  /** The branch that `.gitmodules` names, if it is one, else the first of the usual ones that exists. */
  async trackedBranch(named?: string): Promise<Branch | undefined> {
    const names = named ? [named, ...USUAL_BRANCHES] : USUAL_BRANCHES;
    const shas = await Promise.all(names.map((name) => this.commit(`refs/remotes/origin/${name}`)));
    const first = shas.findIndex(Boolean);
    return first < 0 ? undefined : { name: names[first]!, sha: shas[first]! };
  }

  /** The number of commits from one to another, or of those that touch `paths`. */
  async count(from: string, to: string, paths: string[] = []): Promise<number> {
    return from === to ? 0 : Number(await this.#ask("rev-list", "--count", `${from}..${to}`, "--", ...paths));
  }

  /** A commit is its own ancestor. */
  async isAncestor(earlier: string, later: string): Promise<boolean> {
    return earlier === later || (await this.#ask("merge-base", earlier, later)) === earlier;
  }

  /** The tags on a commit and on its descendants. */
  async tagsAfter(commit: string): Promise<Set<string>> {
    return new Set(
      (
        await this.#ask("for-each-ref", "--format=%(refname:strip=2)", "--contains", commit, "refs/tags")
      ).split("\n"),
    );
  }

  async timeOf(commit: string): Promise<number> {
    return Number.parseInt(await this.#ask("rev-list", "--max-count=1", "--timestamp", commit));
  }

  /** The files at a path, links aside, by the paths that they have in a copy at `local`. */
  async copiedTo(local: string, place: PathAt): Promise<Map<string, Entry>> {
    const entry = await this.entry(place);
    if (entry?.mode !== MODE.folder) return new Map(isPlainFile(entry) ? [[local, entry]] : []);
    const { files } = await Listing.read(this.git, entry.oid);
    const plain = [...files].filter(([path, file]) => isPlainFile(file) && isRepoPath(path));
    return new Map(plain.map(([path, file]) => [posix.join(local, path), file]));
  }

  /** Makes sure of the contents that git will compare, which it would otherwise fetch one by one. */
  async supply(entries: Entry[]): Promise<void> {
    await this.supplier?.supplyBlobs(
      unique(entries.filter(({ mode }) => /^1[02]0/.test(mode)).map(({ oid }) => oid)),
    );
  }

  #ask(...args: string[]): Promise<string> {
    return this.#answer(args.join("\0"));
  }

  async #resolve(names: string[]): Promise<(string | undefined)[]> {
    const commits = await resolveCommits(this.git, names);
    const absent = unique(
      names.filter(
        (name, index) => !commits[index] && name.length === this.head.length && /^[0-9a-f]+$/.test(name),
      ),
    );
    if (!this.supplier || absent.length === 0) return commits;
    await this.supplier.supplyCommits(absent);
    return resolveCommits(this.git, names);
  }
}
