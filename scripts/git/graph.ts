import type { Git } from "./git.ts";
import { asLines } from "./objects.ts";

export interface GraphCommit {
  /** Its position in the graph. */
  index: number;
  sha: string;
  time: number;
  subject: string;
  /** Undefined stands for a parent beyond the part that was read. */
  parents: (GraphCommit | undefined)[];
}

export type Graph = Map<string, GraphCommit>;

/** The newest `limit` commits that the tips lead to. */
export async function readGraph(git: Git, tips: string[], limit: number): Promise<Graph> {
  const args = ["rev-list", "--stdin", `--max-count=${limit}`, "--encoding=UTF-8", "--format=%ct %P%x09%s"];
  const lines = await git.lines(args, { input: asLines(tips) });
  const graph: Graph = new Map();
  const parentShas: string[][] = [];
  for (let at = 0; at < lines.length; at += 2) {
    const sha = lines[at]!.slice("commit ".length);
    const details = lines[at + 1]!;
    const tab = details.indexOf("\t");
    const [time, ...parents] = details.slice(0, tab).trimEnd().split(" ");
    graph.set(sha, {
      index: graph.size,
      sha,
      time: Number(time),
      subject: details.slice(tab + 1),
      parents: [],
    });
    parentShas.push(parents);
  }
  for (const commit of graph.values())
    commit.parents = parentShas[commit.index]!.map((sha) => graph.get(sha));
  return graph;
}
