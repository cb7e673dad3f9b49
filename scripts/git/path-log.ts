import type { Commit } from "../../schema/results.ts";
import type { Git } from "./git.ts";
import { type CommitPair, diffCommits, type Difference } from "./tree-diff.ts";

export interface LoggedCommit extends Commit {
  parents: string[];
  /** Against its first parent, under the path. */
  differences: Difference[];
}

/** Every commit on any side of any merge that changed a file or folder, newest first. */
export async function logPath(git: Git, tip: string, path: string): Promise<LoggedCommit[]> {
  const args = [
    "rev-list",
    "--full-history",
    "--date-order",
    "--encoding=UTF-8",
    "--format=%H %P%x09%s",
    tip,
    "--",
    path,
  ];
  const commits = (await git.lines(args))
    .filter((_, index) => index % 2 === 1)
    .map((line) => {
      const tab = line.indexOf("\t");
      const [sha, ...parents] = line.slice(0, tab).trimEnd().split(" ");
      return { sha: sha!, summary: line.slice(tab + 1), parents };
    });
  const diffs = await diffCommits(
    git,
    commits.map(({ sha, parents }) => [sha, ...parents.slice(0, 1)] as CommitPair),
    [],
    [path],
  );
  return commits.map((commit, index) => ({ ...commit, differences: diffs[index]! }));
}
