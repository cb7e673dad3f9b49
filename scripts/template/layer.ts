import { readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import type { LayerEntry } from "../../schema/fleet.ts";
import type { Fleet } from "../fleet/fleet.ts";
import { WorkTree } from "../snapshot/work-tree.ts";
import { groupBy, unique } from "../system/collections.ts";
import { getMessage, throwIfProblems, XportError } from "../system/error.ts";
import { normalizePath, isRepoPath, isRepoRoot, tryStat } from "../system/paths.ts";
import { FolderHistory } from "./history.ts";
import { TEMPLATE_SUFFIX, Version } from "./version.ts";

const MAX_BYTES = 100 * 1024 * 1024;

export interface TemplateFile {
  /** Its path in the layer, which may end in `.tmpl`. */
  source: string;
  version: Version;
}

export interface Layer extends LayerEntry {
  tree: WorkTree;
  /** By the path that each has in a repository. */
  files: Map<string, TemplateFile>;
  history: FolderHistory;
}

/** Throws an `XportError` that names every layer that cannot be used. */
export async function readLayers({ dir, settings, document }: Fleet): Promise<Layer[]> {
  const entries = (settings.templates ?? []).map((entry) =>
    typeof entry === "string" ? { dir: entry } : entry,
  );
  const layers = await Promise.allSettled(
    entries.map((entry) => readLayer({ ...entry, dir: normalizePath(entry.dir) }, dir)),
  );
  const problems = layers.flatMap((layer, index) =>
    layer.status === "rejected" ? document.problem(["templates", index], getMessage(layer.reason)) : [],
  );
  throwIfProblems(problems);
  return layers.flatMap((layer) => (layer.status === "fulfilled" ? layer.value : []));
}

async function readLayer(entry: LayerEntry, fleetDir: string): Promise<Layer> {
  const dir = resolve(fleetDir, entry.dir);
  if (!tryStat(dir)?.isDirectory()) {
    throw new XportError(`${entry.dir} is not a folder. Correct the path, which is relative to this file.`);
  }
  const tree = await WorkTree.open(dir);
  const byTarget = groupBy(await listSources(tree), (source) => source.replace(TEMPLATE_SUFFIX, ""));
  if (byTarget.size === 0)
    throw new XportError(
      `${entry.dir} holds no file that git does not ignore. Add one, or remove the layer.`,
    );
  const files = [...byTarget].map(async ([path, [source, rival]]): Promise<[string, TemplateFile]> => {
    if (rival) throw new XportError(`${source} and ${rival} collide: both become ${path}. Remove one.`);
    if (!isRepoPath(path)) throw new XportError(`${source} cannot be written into a repository. Remove it.`);
    return [path, { source: source!, version: await readVersion(tree, source!) }];
  });
  return { ...entry, tree, files: new Map(await Promise.all(files)), history: new FolderHistory(dir) };
}

async function listSources(tree: WorkTree): Promise<string[]> {
  const listed =
    (await tree.repository?.git.fields(["ls-files", "-z", "--cached", "--others", "--exclude-standard"])) ??
    filesBelow(tree.dir);
  const nested = listed.find(
    (path) => tree.stat(path)?.isSymbolicLink() === false && isRepoRoot(join(tree.dir, path)),
  );
  if (nested)
    throw new XportError(`${nested} is a git repository of its own. Make it a layer, or have git ignore it.`);
  // A sparse checkout would read as the deletion of all that it leaves out.
  const flags = (await tree.repository?.git.fields(["ls-files", "-z", "-t"])) ?? [];
  const hidden = flags.find((field) => field.startsWith("S ") && !tree.stat(field.slice(2)));
  if (hidden)
    throw new XportError(
      `${hidden.slice(2)} is left out by a sparse checkout. Check the whole template out.`,
    );
  return unique(listed).filter((path) => tree.stat(path)?.isDirectory() === false);
}

async function readVersion(tree: WorkTree, source: string): Promise<Version> {
  if (tree.stat(source)!.size > MAX_BYTES)
    throw new XportError(`${source} is over the limit of 100 MiB for a template file. Remove it.`);
  return new Version(await tree.read(source), (await tree.entry(source))!.mode);
}

function filesBelow(dir: string): string[] {
  return readdirSync(dir, { withFileTypes: true }).flatMap((entry) => {
    if (entry.name === ".git") return [];
    return entry.isDirectory()
      ? filesBelow(join(dir, entry.name)).map((path) => `${entry.name}/${path}`)
      : [entry.name];
  });
}
