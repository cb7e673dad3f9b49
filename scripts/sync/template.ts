import { readdirSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import type { Content } from "../deliver/change.ts";
import type { Fleet } from "../fleet/fleet.ts";
import { WorkTree } from "../fleet/work-tree.ts";
import { unique } from "../system/collections.ts";
import { messageOf, XportError } from "../system/error.ts";
import { cleanPath, isRepositoryTop } from "../system/paths.ts";

const MOST_BYTES = 100 * 1024 * 1024;

/** Every layer's files by path, a later layer's over an earlier one's. */
export async function readTemplate({ dir, settings, document }: Fleet): Promise<Map<string, Content>> {
  const layers = await Promise.allSettled(
    settings.templates.map((folder) => readLayer(resolve(dir, cleanPath(folder)))),
  );
  const problems = layers.flatMap((layer, index) =>
    layer.status === "rejected" ? document.problem(["templates", index], messageOf(layer.reason)) : [],
  );
  if (problems.length > 0) throw new XportError(problems);
  return new Map(layers.flatMap((layer) => (layer.status === "fulfilled" ? layer.value : [])));
}

async function readLayer(dir: string): Promise<[string, Content][]> {
  if (!statSync(dir, { throwIfNoEntry: false })?.isDirectory()) {
    throw new XportError(`${dir} is not a folder. Correct the path, which is relative to this file.`);
  }
  const tree = await WorkTree.of(dir);
  const listed =
    (await tree.repository?.git.fields(["ls-files", "-z", "--cached", "--others", "--exclude-standard"])) ??
    filesBelow(dir);
  const nested = listed.find((path) => isRepositoryTop(join(dir, path)));
  if (nested)
    throw new XportError(`${nested} is a git repository of its own. Make it a layer, or have git ignore it.`);
  const paths = unique(listed).filter((path) => tree.stat(path)?.isDirectory() === false);
  if (paths.length === 0)
    throw new XportError(`${dir} holds no file that git does not ignore. Add one, or remove the layer.`);
  return Promise.all(
    paths.map(async (path): Promise<[string, Content]> => [path, await readFile(tree, path)]),
  );
}

async function readFile(tree: WorkTree, path: string): Promise<Content> {
  if (/(^|[/\\])(\.git[. ]*|git~1)([/\\]|$)/i.test(path))
    throw new XportError(`${path} would be written into .git. Remove it.`);
  if (tree.stat(path)!.size > MOST_BYTES)
    throw new XportError(`${path} is over the limit of 100 MiB for a template file. Remove it.`);
  return { mode: (await tree.entry(path))!.mode, bytes: await tree.read(path) };
}

function filesBelow(dir: string): string[] {
  return readdirSync(dir, { withFileTypes: true }).flatMap((entry) => {
    if (entry.name === ".git") return [];
    return entry.isDirectory()
      ? filesBelow(join(dir, entry.name)).map((path) => `${entry.name}/${path}`)
      : [entry.name];
  });
}
