import type { Commit } from "../../schema/results.ts";
import type { Git } from "../git/git.ts";
import { type Graph, type GraphCommit, listCommits, readGraph } from "../git/graph.ts";
import { listChangedPaths, type CommitPair } from "../git/tree-diff.ts";
import { memoize, unique } from "../system/collections.ts";
import { listParents } from "../system/paths.ts";
import { type Unchanged, walk } from "./walk.ts";

export interface HistoryQuestion {
  base: string;
  /** Undefined asks for every commit. */
  path?: string;
}

export interface History {
  /** What `git log base..head -- path` lists; empty where the history is cut. */
  commits: Commit[];
  /** A shallow clone lacks commits between the two, so that git's list would be false. */
  cut: boolean;
  /** The head is an ancestor of the base. */
  behind: boolean;
}

export interface Tip {
  git: Git;
  head: string;
  shallow: boolean;
}

/** Git tests every pathspec against every folder entry, so beyond a few they cost more than they save. */
const MAX_PATHSPECS = 16;

/** Answers any number of questions with one read of the graph and one of its changes. */
export async function readHistories(tip: Tip, questions: HistoryQuestion[]): Promise<History[]> {
  const bases = unique(questions.map(({ base }) => base)).filter((base) => base !== tip.head);
  const { graph, ranges } = await readRanges(tip, bases);
  const edges = tip.shallow ? [...graph.values()].filter(({ parents }) => parents.length === 0) : [];
  const cuts = new Set(bases.filter((base) => isCut(ranges.get(base)!, edges)));
  const open = questions.filter(
    ({ base, path }) => path !== undefined && ranges.get(base)?.length && !cuts.has(base),
  );
  const commits = unique(unique(open.map(({ base }) => base)).flatMap((base) => ranges.get(base)!));
  const unchangedAt = await readChanges(tip.git, commits, unique(open.map(({ path }) => path!)));
  const histories: History[] = [];
  for (const { base, path } of questions) {
    const range = ranges.get(base) ?? [];
    const history = { commits: [], cut: cuts.has(base), behind: range.length === 0 && base !== tip.head };
    if (range.length === 0 || history.cut) histories.push(history);
    else {
      const listed = path === undefined ? range : walk(graph, base, tip.head, unchangedAt(path));
      const found: Commit[] = listed ?? (await askGit(tip, base, path!));
      histories.push({ ...history, commits: found.map(({ sha, summary }) => ({ sha, summary })) });
    }
  }
  return histories;
}

/** Reads more and more of the graph until it holds the whole way from each base to the head. */
async function readRanges(
  { git, head }: Tip,
  bases: string[],
): Promise<{ graph: Graph; ranges: Map<string, GraphCommit[]> }> {
  if (bases.length === 0) return { graph: new Map(), ranges: new Map() };
  for (let limit = 4096; ; limit *= 8) {
    const graph = await readGraph(git, [head, ...bases], limit);
    const ranges = bases.map((base) => walk(graph, base, head, () => false));
    if (ranges.every(Boolean))
      return { graph, ranges: new Map(bases.map((base, index) => [base, ranges[index]!])) };
    if (graph.size < limit)
      throw new Error("git listed a commit without its parents. Run git fsck in the upstream.");
  }
}

/** An edge inside the range hides commits; a newer one beside it may hide that the range's oldest precede the base. */
function isCut(range: GraphCommit[], edges: GraphCommit[]): boolean {
  const oldest = range.at(-1);
  return oldest !== undefined && edges.some((edge) => edge.time > oldest.time || range.includes(edge));
}

async function readChanges(
  git: Git,
  commits: GraphCommit[],
  paths: string[],
): Promise<(path: string) => Unchanged> {
  const firstPair: number[] = [];
  const pairs: CommitPair[] = [];
  commits.forEach(({ index, sha, parents }) => {
    firstPair[index] = pairs.length;
    if (parents.length === 0) pairs.push([sha]);
    parents.forEach((parent) => pairs.push([sha, parent!.sha]));
  });
  const touching = pairsTouching(paths, await listChangedPaths(git, pairs, pathspecsFor(paths)));
  return (path) => {
    const touched = touching.get(path)!;
    return ({ index }, nth) =>
      firstPair[index] === undefined ? undefined : !touched.has(firstPair[index] + nth);
  };
}

/** For each of the files and folders, the positions of the lists that change it. */
function pairsTouching(paths: string[], changed: string[][]): Map<string, Set<number>> {
  const touching = new Map(paths.map((path) => [path, new Set<number>()]));
  const setsOf = memoize((file: string) =>
    [file, ...listParents(file), "."].flatMap((path) => touching.get(path) ?? []),
  );
  changed.forEach((files, pair) => files.forEach((file) => setsOf(file).forEach((set) => set.add(pair))));
  return touching;
}

/** A few folders that cover all the paths; none means everything. */
function pathspecsFor(paths: string[]): string[] {
  if (paths.includes(".")) return [];
  for (let depth = 8; depth > 0; depth--) {
    const covering = unique(paths.map((path) => path.split("/", depth).join("/")));
    if (covering.length <= MAX_PATHSPECS) return covering;
  }
  return [];
}

/** For the rare walk that wrong or equal clocks lead outside the part that was read. */
function askGit({ git, head }: Tip, base: string, path: string): Promise<Commit[]> {
  return listCommits(git, [`${base}..${head}`, "--", path]);
}
