import { existsSync, type Stats, statSync } from "node:fs";
import { dirname, join, posix, relative, sep } from "node:path";

/** `./a`, `a/` and `a\b` as git spells them. The folder itself is `.`. */
export function normalizePath(path: string): string {
  return posix.normalize(path.replaceAll("\\", "/")).replace(/(?<=.)\/$/, "");
}

export function relativePath(from: string, to: string): string {
  return relative(from, to).replaceAll(sep, "/") || ".";
}

/** Whether a clean path leaves the folder that it is relative to. */
export function isOutside(path: string): boolean {
  return /^(\.\.(\/|$)|\/|[a-z]:\/)/i.test(path);
}

/** Whether a path names a file of a repository: one that is neither outside it nor, as Windows reads names, in `.git`. */
export function isRepoPath(path: string): boolean {
  return !isOutside(path) && !/(^|[/\\])(\.git[. ]*|git~1|\.\.?)([/\\]|$)/i.test(path);
}

/** The folders that hold a clean path, nearest first: `a/b/c` gives `a/b` and `a`. */
export function listParents(path: string): string[] {
  const folders: string[] = [];
  for (let end = path.lastIndexOf("/"); end > 0; end = path.lastIndexOf("/", end - 1))
    folders.push(path.slice(0, end));
  return folders;
}

/** Every folder that holds one of these clean paths. */
export function collectParents(paths: Iterable<string>): Set<string> {
  const folders = new Set<string>();
  for (const path of paths) {
    if (folders.has(posix.dirname(path))) continue;
    for (const folder of listParents(path)) folders.add(folder);
  }
  return folders;
}

/** A folder and those above it, up to the top of its repository, or of the disk where it is in none. */
export function* walkUpToRepoRoot(folder: string): Generator<string> {
  for (let at = folder; ; at = dirname(at)) {
    yield at;
    if (isRepoRoot(at) || dirname(at) === at) return;
  }
}

export function findRepoRoot(folder: string): string | undefined {
  return [...walkUpToRepoRoot(folder)].find(isRepoRoot);
}

/** Follows links. Undefined for whatever cannot be reached, as below a file. */
export function tryStat(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

export function isRepoRoot(folder: string): boolean {
  return existsSync(join(folder, ".git"));
}
