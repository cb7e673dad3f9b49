import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import type { Problem } from "../../../schema/results.ts";
import { XportError } from "../system/error.ts";
import { getRelativePath, walkUpToRepoRoot } from "../system/paths.ts";
import { formatCommand } from "../system/text.ts";
import { classifyManifest } from "./classify-manifest.ts";

export const MANIFEST_NAMES = [
  "xport.json",
  "xport.yaml",
  "lockstep.json",
  ".config/repo/lockstep.json",
  ".config/lockstep.json",
];

/** Returns an empty manifest for this path. Its `$schema` starts at the manifest's own folder. */
export function createManifest(path: string): object {
  const toRoot = getRelativePath(dirname(path), toProjectRoot(dirname(path)));
  return { $schema: `${toRoot}/node_modules/xport/xport.schema.json`, upstreams: {}, rows: [] };
}

export interface ManifestSource {
  /** The working folder. Default: the process's. */
  cwd?: string;
  /** The manifest. Default: the nearest one from `cwd` up to the repository root. */
  manifest?: string;
}

export function findManifest({ cwd = ".", manifest }: ManifestSource): { path: string; root: string } {
  const path = manifest === undefined ? searchUpwards(resolve(cwd)) : resolve(cwd, manifest);
  return { path, root: toProjectRoot(dirname(path)) };
}

function searchUpwards(start: string): string {
  const found = chooseManifest(listManifestFiles([...walkUpToRepoRoot(start)]), start);
  if (found) return found;
  throw new XportError(
    `no xport.json in ${start} or above it. Run xport add or xport init, or name one with --manifest.`,
  );
}

/** Lists the files in these folders that have a manifest's name, in order of precedence. */
export function listManifestFiles(folders: string[]): string[] {
  return folders
    .flatMap((folder) => MANIFEST_NAMES.map((name) => join(folder, name)))
    .filter((path) => existsSync(path));
}

/** Other tools use these names too. The last file is never passed over, so that loading it says what is wrong. */
export function chooseManifest(paths: string[], cwd: string): string | undefined {
  for (const [index, path] of paths.slice(0, -1).entries()) {
    const kind = classifyManifest(path);
    if (kind === "manifest") return path;
    if (kind === "unrelated") continue;
    // This may be a manifest with a mistake, and checking another file in its place would be a false pass.
    const [file, hidden] = [path, paths[index + 1]!].map((one) => getRelativePath(cwd, one)) as [
      string,
      string,
    ];
    const message = `this file has no "rows" that xport knows, and it hides ${hidden}. Correct or rename it, or add ${formatCommand("--manifest", hidden)}.`;
    throw new XportError([{ message, file }]);
  }
  return paths.at(-1);
}

/** Warns of each other manifest of the same project. `loaded` has the files that were read, from the root. */
export function describeHiddenManifests(root: string, loaded: string[]): Problem[] {
  return listManifestFiles([root]).flatMap((path) => {
    const file = getRelativePath(root, path);
    const isLoaded = loaded.some((other) => realpathSync(resolve(root, other)) === realpathSync(path));
    if (isLoaded || classifyManifest(path) !== "manifest") return [];
    const message = `${loaded[0]} hides this manifest, so its rows are not checked. List it in "includes" there, or choose one with --manifest.`;
    return { message, file };
  });
}

/** A manifest in `.config/` or `.config/repo/` describes the folder that contains `.config/`. */
function toProjectRoot(folder: string): string {
  const configFolder = basename(folder) === "repo" ? dirname(folder) : folder;
  return basename(configFolder) === ".config" ? dirname(configFolder) : folder;
}
