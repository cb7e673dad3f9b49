import type { Git } from "./git.ts";
import { listCommits, type ListedCommit } from "./graph.ts";
import { type CommitPair, diffCommits, type Difference } from "./tree-diff.ts";

export interface LoggedCommit extends ListedCommit {
  /** Against its first parent, under the path. */
  differences: Difference[];
}

/** Every commit on any side of any merge that changed a file or folder, newest first. */
export async function logPath(git: Git, tip: string, path: string): Promise<LoggedCommit[]> {
  const commits = await listCommits(git, ["--full-history", "--date-order", tip, "--", path]);
  const diffs = await diffCommits(
    git,
    commits.map(({ sha, parents }) => [sha, ...parents.slice(0, 1)] as CommitPair),
    [],
    [path],
  );
  return commits.map((commit, index) => ({ ...commit, differences: diffs[index]! }));
}
