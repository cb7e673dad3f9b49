import { posix } from "node:path";
import type { Commit } from "../../../schema/results.ts";
import { Git, GitError, WITH_PATHSPECS } from "../../lib/git/git.ts";
import { listCommits } from "../../lib/git/graph.ts";
import { readHead } from "../../lib/git/head.ts";
import { Listing } from "../../lib/git/listing.ts";
import {
  joinLines,
  type Entry,
  isPlainFile,
  MODE,
  type PathAt,
  readBlobs,
  readEntries,
  resolveCommits,
  parseTree,
  readObjects,
} from "../../lib/git/objects.ts";
import { readTags } from "../../lib/git/tags.ts";
import { type CommitPair, diffCommits, type Difference } from "../../lib/git/tree-diff.ts";
import { batchCalls } from "../../lib/system/batch.ts";
import { lazy, memoize, unique } from "../../lib/system/collections.ts";
import { isRepoPath } from "../../lib/system/paths.ts";
import { UpstreamFiles } from "./files.ts";
import { type History, type HistoryQuery, readHistories, type Tip } from "./history.ts";

export interface Branch {
  name: string;
  sha: string;
}

/** Fetches what a repository lacks, each time in one request. */
export interface ObjectFetcher {
  url: string;
  fetchBlobs(oids: string[]): Promise<void>;
  fetchCommits(shas: string[]): Promise<void>;
}

export const DEFAULT_BRANCHES = ["HEAD", "main", "master"];

/** One upstream's history. Callers ask row by row, and queries that arrive together share one git process. */
export class Upstream implements Tip {
  /** Resolves a SHA or a ref to its commit, and peels tags. */
  readonly resolveCommit = batchCalls((names: string[]) => this.#resolve(names));
  readonly readEntry: (place: PathAt) => Promise<Entry | undefined> = batchCalls((places) =>
    readEntries(this.git, places),
  );
  readonly readBlob = batchCalls(async (oids: string[]) => {
    await this.fetcher?.fetchBlobs(unique(oids));
    return readBlobs(this.git, oids);
  });
  readonly readHistory: (query: HistoryQuery) => Promise<History> = batchCalls((all) =>
    readHistories(this, all),
  );
  /** A commit is an orphan if no branch or tag leads to it, as after a force push. */
  readonly isOrphan = batchCalls(async (commits: string[]) => {
    const input = joinLines(commits);
    const orphans = new Set(await this.git.lines(["rev-list", "--stdin", "--not", "--all"], { input }));
    return commits.map((commit) => orphans.has(commit));
  });
  readonly listRenames = batchCalls((pairs: CommitPair[]) => this.#readRenames(pairs));
  readonly getFiles = memoize((commit: string): UpstreamFiles => new UpstreamFiles(this, commit));
  /** Lists the files, links and submodules under a tree. */
  readonly listTree: ListTree = (oid) => this.#getTreeReader()(oid);
  readonly getTags = lazy(() => readTags(this.git));
  /** Returns the same history with another head. */
  readonly withHead: (head: string) => Upstream = memoize((head) =>
    head === this.head ? this : new Upstream(this.git, head, this.shallow, this.fetcher),
  );
  readonly #getTreeReader = lazy(() => createTreeReader(this.git));
  /** Rows often make the same query. */
  readonly #runOnce = memoize((query: string) =>
    this.git.text(query.split("\0"), { ...WITH_PATHSPECS, accept: [0, 1] }),
  );
  readonly #listOnce = memoize((query: string) => listCommits(this.git, query.split("\0"), WITH_PATHSPECS));

  constructor(
    readonly git: Git,
    readonly head: string,
    readonly shallow: boolean,
    /** Only a mirror of the remote has one. */
    readonly fetcher?: ObjectFetcher,
  ) {}

  /** Opens a submodule or a plain clone, if it is checked out. */
  static async openCheckout(dir: string): Promise<Upstream | undefined> {
    const git = Git.at(dir);
    if (!git) return undefined;
    const { head, shallow } = await readHead(git);
    return head ? new Upstream(git, head, shallow) : undefined;
  }

  /** Returns the branch that `.gitmodules` names, if it is one, else the first of the default ones that exists. */
  async findTrackedBranch(configured?: string): Promise<Branch | undefined> {
    const names = configured ? [configured, ...DEFAULT_BRANCHES] : DEFAULT_BRANCHES;
    const shas = await Promise.all(names.map((name) => this.resolveCommit(`refs/remotes/origin/${name}`)));
    const first = shas.findIndex(Boolean);
    return first < 0 ? undefined : { name: names[first]!, sha: shas[first]! };
  }

  /** If `paths` are given, only the commits that touch them count. They may be globs. */
  async countCommits(from: string, to: string, paths: string[] = []): Promise<number> {
    if (from === to) return 0;
    const pathspecs = await this.toPathspecs(paths, [from, to]);
    return Number(await this.#query("rev-list", "--count", `${from}..${to}`, "--", ...pathspecs));
  }

  /** A name such as `[id].js` is a path if one of the commits has it, and a glob only otherwise. */
  async toPathspecs(paths: string[], commits: string[]): Promise<string[]> {
    const convert = async (path: string): Promise<string[]> => {
      const isLiteral =
        !/[*?[]/.test(path) ||
        (await Promise.all(commits.map((commit) => this.readEntry({ commit, path })))).some(Boolean);
      if (isLiteral) return [toLiteralPathspec(path)];
      // Only git's `glob` form lets `**` stand for no folder, and neither form enters a folder that it matches.
      return [`:(top)${path}`, `:(glob)${path}`, `:(glob)${path}/**`];
    };
    return (await Promise.all(paths.map(convert))).flat();
  }

  /** Says whether a commit has this path, or a match of this glob. */
  async hasMatch(commit: string, path: string): Promise<boolean> {
    if (await this.readEntry({ commit, path })) return true;
    const empty = await this.#query("hash-object", "-t", "tree", "--stdin");
    const pathspecs = await this.toPathspecs([path], [commit]);
    return Boolean(await this.#query("diff-tree", "-r", "--name-only", empty, commit, "--", ...pathspecs));
  }

  listCommits(revisions: string[]): Promise<Commit[]> {
    return this.#listOnce(revisions.join("\0"));
  }

  /** Lists the commits after `base` that touch a path on any merged branch, newest first and without merges. */
  async listUnsimplifiedCommits(base: string, path: string): Promise<string[]> {
    const flags = ["--full-history", "--no-merges", "--topo-order"];
    const listed = await this.#query(
      "rev-list",
      ...flags,
      `${base}..${this.head}`,
      "--",
      toLiteralPathspec(path),
    );
    return listed.split("\n").filter(Boolean);
  }

  /** A commit is its own ancestor. */
  async isAncestor(earlier: string, later: string): Promise<boolean> {
    return earlier === later || (await this.findMergeBase(earlier, later)) === earlier;
  }

  /** Returns undefined if the two commits share no history. */
  async findMergeBase(one: string, other: string): Promise<string | undefined> {
    return (await this.#query("merge-base", one, other)) || undefined;
  }

  /** Returns the branches of origin that hold a commit. */
  async listBranchesFrom(commit: string): Promise<string[]> {
    const flags = ["--format=%(refname:strip=3)", "--contains", commit];
    const names = (await this.#query("for-each-ref", ...flags, "refs/remotes/origin")).split("\n");
    return names.filter((name) => name !== "" && name !== "HEAD");
  }

  /** Returns the tags on a commit and on its descendants. */
  async listTagsFrom(commit: string): Promise<Set<string>> {
    const flags = ["--format=%(refname:strip=2)", "--contains", commit];
    return new Set((await this.#query("for-each-ref", ...flags, "refs/tags")).split("\n"));
  }

  async isOlder(commit: string, other: string): Promise<boolean> {
    const readTime = async (sha: string): Promise<number> =>
      Number.parseInt(await this.#query("rev-list", "--max-count=1", "--timestamp", sha));
    return (await readTime(commit)) < (await readTime(other));
  }

  /** Returns the files at a path, except links, by the paths that they have in a copy at `local`. */
  async listCopiedFiles(local: string, place: PathAt): Promise<Map<string, Entry>> {
    const entry = await this.readEntry(place);
    if (entry?.mode !== MODE.folder) return new Map(isPlainFile(entry) ? [[local, entry]] : []);
    const { files } = await Listing.read(this.git, entry.oid);
    const plain = [...files].filter(([path, file]) => isPlainFile(file) && isRepoPath(path));
    return new Map(plain.map(([path, file]) => [posix.join(local, path), file]));
  }

  /** Fetches the contents that git will compare in one request. Git would fetch them one by one. */
  async prefetchBlobs(differences: Difference[]): Promise<void> {
    const entries = differences.flatMap(({ before, after }) => [before, after]);
    const oids = entries.filter(({ mode }) => /^1[02]0/.test(mode)).map(({ oid }) => oid);
    await this.fetcher?.fetchBlobs(unique(oids));
  }

  async #readRenames(requested: CommitPair[]): Promise<Difference[][]> {
    const keys = unique(requested.map((pair) => pair.join(" ")));
    const pairs = keys.map((key) => key.split(" ") as CommitPair);
    const differences = this.fetcher ? (await diffCommits(this.git, pairs)).flat() : [];
    await this.prefetchBlobs(differences.filter(({ status }) => status === "A" || status === "D"));
    const diffs = await diffCommits(this.git, pairs, ["--find-renames", "-l5000"]).catch((error: unknown) => {
      if (!(error instanceof GitError)) throw error;
      // A clone without file contents can still find a file that moved unchanged.
      return diffCommits(this.git, pairs, ["--find-renames=100%"]);
    });
    return requested.map((pair) =>
      diffs[keys.indexOf(pair.join(" "))]!.filter(({ status }) => status === "R"),
    );
  }

  #query(...args: string[]): Promise<string> {
    return this.#runOnce(args.join("\0"));
  }

  async #resolve(names: string[]): Promise<(string | undefined)[]> {
    const commits = await resolveCommits(this.git, names);
    const isFullSha = (name: string): boolean => name.length === this.head.length && /^[0-9a-f]+$/.test(name);
    const absent = unique(names.filter((name, index) => !commits[index] && isFullSha(name)));
    if (!this.fetcher || absent.length === 0) return commits;
    await this.fetcher.fetchCommits(absent);
    return resolveCommits(this.git, names);
  }
}

function toLiteralPathspec(path: string): string {
  return `:(literal)${path}`;
}

type ListTree = (oid: string) => Promise<Map<string, Entry>>;

/** `git ls-tree` would take a process for each fork. This takes one for each level of folders, for all forks. */
function createTreeReader(git: Git): ListTree {
  const readObject = batchCalls((oids: string[]) => readObjects(git, oids));
  const listTree: ListTree = memoize(async (oid: string) => {
    const object = await readObject(oid);
    if (!object) throw new Error(`git lacks the tree ${oid}. Run git fsck in the upstream.`);
    const children = [...parseTree(object)].map(async ([name, entry]): Promise<[string, Entry][]> =>
      entry.mode === MODE.folder
        ? [...(await listTree(entry.oid))].map(([path, file]) => [`${name}/${path}`, file])
        : [[name, entry]],
    );
    return new Map((await Promise.all(children)).flat());
  });
  return listTree;
}
