import { lstatSync, readdirSync, readFileSync, type Stats } from "node:fs";
import { join, resolve } from "node:path";
import { Git } from "../git/git.ts";
import { isPlainFile, readBlobs } from "../git/objects.ts";
import { diffIndex } from "../git/tree-diff.ts";
import { unique } from "../system/collections.ts";
import { hasCode, XportError } from "../system/error.ts";

export interface FileToScan {
  path: string;
  read(): Buffer;
}

/** Tracked files under the paths, which are from `top`. A path that git does not track is read from the disk. */
export async function listWorkTreeFiles(top: string, paths: string[]): Promise<FileToScan[]> {
  const git = Git.at(top);
  const tracked = (await git?.fields(["ls-files", "-z"])) ?? [];
  const listed = (paths.length > 0 ? paths : ["."]).flatMap((path) => {
    const known = tracked.filter(isUnder(path));
    return known.length > 0 || (git && path === ".") ? known : filesOnDisk(top, path);
  });
  const present = unique(listed).filter((path) => statsOf(top, path)?.isFile());
  return present.map((path) => ({ path, read: () => readFileSync(join(top, path)) }));
}

/** What the next commit adds or changes, as it is staged. */
export async function listStagedFiles(top: string, paths: string[]): Promise<FileToScan[]> {
  const git = Git.at(top);
  if (!git) throw new XportError("--staged needs a git repository. Run it in one.");
  // In the hook of `git commit --all`, what is to be committed stands in an index of its own.
  const { GIT_INDEX_FILE: index } = process.env;
  const gitDir = index && (await git.text(["rev-parse", "--absolute-git-dir"]));
  const isOurs = gitDir && resolve(top, index, "..") === resolve(gitDir);
  const changes = await diffIndex(git, isOurs ? { GIT_INDEX_FILE: resolve(top, index) } : {});
  const unknown = paths.find((one) => !statsOf(top, one) && !changes.some(({ path }) => isUnder(one)(path)));
  if (unknown) throw missing(unknown);
  const staged = changes.filter(
    ({ path, after }) =>
      isPlainFile(after) && (paths.length === 0 || paths.some((one) => isUnder(one)(path))),
  );
  const blobs = await readBlobs(
    git,
    staged.map(({ after }) => after.oid),
  );
  return staged.map(({ path }, position) => ({ path, read: () => blobs[position]! }));
}

function isUnder(folder: string): (path: string) => boolean {
  return (path) => folder === "." || path === folder || path.startsWith(`${folder}/`);
}

function filesOnDisk(top: string, path: string): string[] {
  const stats = statsOf(top, path);
  if (!stats) throw missing(path);
  if (!stats.isDirectory()) return [path];
  const names = readdirSync(join(top, path)).filter((name) => name !== ".git" && name !== "node_modules");
  return names.flatMap((name) => filesOnDisk(top, path === "." ? name : `${path}/${name}`));
}

function statsOf(top: string, path: string): Stats | undefined {
  try {
    return lstatSync(join(top, path), { throwIfNoEntry: false });
  } catch (error) {
    // A file stands where a tracked folder was.
    if (hasCode(error, "ENOTDIR")) return undefined;
    throw error;
  }
}

function missing(path: string): XportError {
  return new XportError(`${path} does not exist. Correct the path.`);
}
