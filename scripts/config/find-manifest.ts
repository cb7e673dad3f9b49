import { existsSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { XportError } from "../system/error.ts";
import { walkUpToRepoRoot } from "../system/paths.ts";

export const MANIFEST_NAMES = [
  "xport.json",
  "xport.yaml",
  "lockstep.json",
  ".config/repo/lockstep.json",
  ".config/lockstep.json",
];

export interface ManifestSource {
  /** The working folder. Default: the process's. */
  cwd?: string;
  /** The manifest. Default: the nearest one from `cwd` up to the top of the repository. */
  manifest?: string;
}

export function findManifest({ cwd = ".", manifest }: ManifestSource): { path: string; root: string } {
  const path = manifest === undefined ? search(resolve(cwd)) : resolve(cwd, manifest);
  return { path, root: rootOf(dirname(path)) };
}

function search(start: string): string {
  for (const folder of walkUpToRepoRoot(start)) {
    const found = MANIFEST_NAMES.map((name) => join(folder, name)).find((path) => existsSync(path));
    if (found) return found;
  }
  throw new XportError(`no xport.json in ${start} or above it. Run xport init, or name one with --manifest.`);
}

function rootOf(folder: string): string {
  if (basename(folder) === ".config") return dirname(folder);
  return basename(folder) === "repo" && basename(dirname(folder)) === ".config"
    ? dirname(dirname(folder))
    : folder;
}
