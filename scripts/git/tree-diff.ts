import type { Git } from "./git.ts";
import { joinLines, type Entry } from "./objects.ts";

export interface Difference {
  /** `A`, `D`, `M`, `T` or `R`. */
  status: string;
  path: string;
  /** The path before a rename; else `path`. */
  from: string;
  before: Entry;
  after: Entry;
}

/** A commit and the one to compare it with; without one, all that it holds is new. */
export type CommitPair = [commit: string, parent?: string];

/** Compares many pairs of commits in one process. Renames are looked for only where `flags` ask. */
export function diffCommits(
  git: Git,
  pairs: CommitPair[],
  flags: string[] = [],
  paths: string[] = [],
): Promise<Difference[][]> {
  return comparePairs(git, pairs, ["--raw", ...flags, "--", ...paths], parseDifferences);
}

/** The same, for long histories: the paths alone cost far less to read. */
export function listChangedPaths(git: Git, pairs: CommitPair[], paths: string[]): Promise<string[][]> {
  return comparePairs(git, pairs, ["--name-status", "--", ...paths], (fields) => {
    const changed: string[][] = [];
    // A status is one letter, and a commit's id is longer.
    for (let at = 0; at < fields.length; at++) {
      if (fields[at]!.length > 1) changed.push([]);
      else changed[changed.length - 1]!.push(fields[++at]!);
    }
    return changed;
  });
}

async function comparePairs<T>(
  git: Git,
  pairs: CommitPair[],
  args: string[],
  parse: (fields: string[]) => T[],
): Promise<T[]> {
  if (pairs.length === 0) return [];
  const flags = ["--stdin", "--always", "--root", "-r", "-z", "--ignore-submodules=none"];
  const input = joinLines(pairs.map((pair) => pair.join(" ")));
  const diffs = parse(await git.fields(["diff-tree", ...flags, ...args], { input }));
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
  return parseDifferences([
    "",
    ...(await git.fields(["diff-tree", "-r", "--raw", "-z", ...flags, before, after])),
  ])[0]!;
}

/** What is staged against HEAD; before the first commit, all of it. */
export async function diffIndex(git: Git, env: NodeJS.ProcessEnv): Promise<Difference[]> {
  const args = [
    "diff",
    "--cached",
    "--raw",
    "-z",
    "--no-abbrev",
    "--no-renames",
    "--no-relative",
    "--no-ext-diff",
  ];
  return parseDifferences(["", ...(await git.fields(args, { env }))])[0]!;
}

/** Any field that is no difference starts the next commit's. */
function parseDifferences(fields: string[]): Difference[][] {
  const diffs: Difference[][] = [];
  for (let at = 0; at < fields.length;) {
    const field = fields[at++]!;
    if (!field.startsWith(":")) {
      diffs.push([]);
      continue;
    }
    const [oldMode, newMode, oldOid, newOid, score] = field.slice(1).split(" ") as [
      string,
      string,
      string,
      string,
      string,
    ];
    const from = fields[at++]!;
    const path = score.startsWith("R") ? fields[at++]! : from;
    diffs.at(-1)!.push({
      status: score[0]!,
      path,
      from,
      before: { mode: oldMode, oid: oldOid },
      after: { mode: newMode, oid: newOid },
    });
  }
  return diffs;
}
