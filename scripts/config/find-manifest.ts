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
  /** The manifest. Default: the nearest one from `cwd` up to the repository root. */
  manifest?: string;
}

export function findManifest({ cwd = ".", manifest }: ManifestSource): { path: string; root: string } {
  const path = manifest === undefined ? searchUpwards(resolve(cwd)) : resolve(cwd, manifest);
  return { path, root: toProjectRoot(dirname(path)) };
}

function searchUpwards(start: string): string {
  for (const folder of walkUpToRepoRoot(start)) {
    const found = MANIFEST_NAMES.map((name) => join(folder, name)).find((path) => existsSync(path));
    if (found) return found;
  }
  throw new XportError(`no xport.json in ${start} or above it. Run xport init, or name one with --manifest.`);
}

/** A manifest in `.config/` or `.config/repo/` describes the folder that contains `.config/`. */
function toProjectRoot(folder: string): string {
  const configFolder = basename(folder) === "repo" ? dirname(folder) : folder;
  return basename(configFolder) === ".config" ? dirname(configFolder) : folder;
}
