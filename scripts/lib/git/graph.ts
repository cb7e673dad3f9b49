import type { Git, GitOptions } from "./git.ts";
import { joinLines } from "./objects.ts";

export interface ListedCommit {
  sha: string;
  time: number;
  parents: string[];
  summary: string;
}

export interface GraphCommit extends Omit<ListedCommit, "parents"> {
  /** This is its position in the graph. */
  index: number;
  /** Undefined stands for a parent beyond the part that was read. */
  parents: (GraphCommit | undefined)[];
}

export type Graph = Map<string, GraphCommit>;

/** `args` go to `git rev-list`, which decides the order. */
export async function listCommits(git: Git, args: string[], options?: GitOptions): Promise<ListedCommit[]> {
  const format = ["--encoding=UTF-8", "--format=%ct%n%P%n=%s"];
  const lines = await git.lines(["rev-list", ...format, ...args], options);
  const commits: ListedCommit[] = [];
  for (let at = 0; at < lines.length; at += 4) {
    commits.push({
      sha: lines[at]!.slice("commit ".length),
      time: Number(lines[at + 1]),
      parents: lines[at + 2] ? lines[at + 2]!.split(" ") : [],
      summary: lines[at + 3]!.slice(1),
    });
  }
  return commits;
}

/** Reads the newest `limit` commits that are reachable from the tips. */
export async function readGraph(git: Git, tips: string[], limit: number): Promise<Graph> {
  const listed = await listCommits(git, ["--stdin", `--max-count=${limit}`], { input: joinLines(tips) });
  const graph: Graph = new Map();
  listed.forEach(({ sha, time, summary }, index) =>
    graph.set(sha, { index, sha, time, summary, parents: [] }),
  );
  graph.forEach((commit) => (commit.parents = listed[commit.index]!.parents.map((sha) => graph.get(sha))));
  return graph;
}
