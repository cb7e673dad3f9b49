import type { Git, GitOptions } from "./git.ts";
import { joinLines, type Entry } from "./objects.ts";

export interface Difference {
  /** This is `A`, `D`, `M`, `T` or `R`. */
  status: string;
  path: string;
  /** This is the path before a rename, and otherwise equals `path`. */
  from: string;
  before: Entry;
  after: Entry;
}

/** Without a parent to compare with, every file of the commit counts as added. */
export type CommitPair = [commit: string, parent?: string];

/** Compares many pairs of commits in one process. Renames are looked for only where `flags` ask. */
export async function diffCommits(
  git: Git,
  pairs: CommitPair[],
  flags: string[] = [],
  paths: string[] = [],
  options?: GitOptions,
): Promise<Difference[][]> {
  if (pairs.length === 0) return [];
  const args = ["--stdin", "--always", "--root", "-r", "-z", "--raw", "--ignore-submodules=none", ...flags];
  const input = joinLines(pairs.map((pair) => pair.join(" ")));
  const diffs = parseDifferences(
    await git.fields(["diff-tree", ...args, "--", ...paths], { ...options, input }),
  );
  if (diffs.length !== pairs.length)
    throw new Error(`git diff-tree compared ${diffs.length} of ${pairs.length} commits.`);
  return diffs;
}

export async function diffTrees(
  git: Git,
  before: string,
  after: string,
  flags: string[] = [],
): Promise<Difference[]> {
  const fields = await git.fields(["diff-tree", "-r", "--raw", "-z", ...flags, before, after]);
  return parseDifferences(["", ...fields])[0]!;
}

/** Compares the index with HEAD. Before the first commit, every staged file counts as added. */
export async function diffIndex(git: Git, env: NodeJS.ProcessEnv): Promise<Difference[]> {
  const flags = ["--raw", "-z", "--no-abbrev", "--no-renames", "--no-relative", "--no-ext-diff"];
  const args = ["diff", "--cached", "--ignore-submodules=none", ...flags];
  return parseDifferences(["", ...(await git.fields(args, { env }))])[0]!;
}

/** A field that does not start with a colon begins the next commit's differences. */
function parseDifferences(fields: string[]): Difference[][] {
  const diffs: Difference[][] = [];
  for (let at = 0; at < fields.length;) {
    const field = fields[at++]!;
    if (!field.startsWith(":")) {
      diffs.push([]);
      continue;
    }
    const [oldMode, newMode, oldOid, newOid, score] = field.slice(1).split(" ");
    const status = score![0]!;
    const from = fields[at++]!;
    const path = status === "R" ? fields[at++]! : from;
    const before = { mode: oldMode!, oid: oldOid! };
    diffs.at(-1)!.push({ status, path, from, before, after: { mode: newMode!, oid: newOid! } });
  }
  return diffs;
}
