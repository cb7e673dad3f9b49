// Two sources for one path would each undo the other, in pull requests without end. So they are named, and nothing is written.
import type { Change } from "../../deliver/change.ts";
import type { Snapshot } from "../../snapshot/snapshot.ts";
import { MODE } from "../../git/objects.ts";
import { groupBy } from "../../system/collections.ts";
import { collectParents, listParents } from "../../system/paths.ts";
import type { ManagedFile } from "../../template/member-template.ts";

export function findTemplateCollisions(files: [path: string, file: ManagedFile][]): string[] {
  const byName = groupBy(files, ([path]) => folded(path));
  const source = ([, { layer, source: name }]: [string, ManagedFile]): string => `${layer.dir}/${name}`;
  return [...byName].flatMap(([name, [file, twin]]) => {
    if (twin)
      return `${source(file!)} and ${source(twin)} collide: their names differ only in case. Remove one.`;
    const [above] = listParents(name).flatMap((folder) => byName.get(folder) ?? []);
    return above
      ? `${source(above)} and ${source(file!)} collide: one is a file where the other needs a folder. Remove one.`
      : [];
  });
}

/** What the same plan deletes is not in the way. */
export async function findRepoCollisions(changes: Change[], snapshot: Snapshot): Promise<string[]> {
  const added = changes.filter(({ action }) => action === "add").map(({ path }) => path);
  if (added.length === 0) return [];
  const deleted = new Set(changes.filter(({ action }) => action === "delete").map(({ path }) => path));
  const staying = [...snapshot.tracked.keys()].filter((path) => !deleted.has(path));
  const byName = new Map(staying.map((path) => [folded(path), path]));
  const foldersByName = new Map([...collectParents(staying)].map((path) => [folded(path), path]));
  // Two folders whose names differ only in case become one, which harms no file.
  const twinOf = (path: string): string | undefined =>
    [path, ...listParents(path)].map((name) => byName.get(folded(name))).find(Boolean) ??
    foldersByName.get(folded(path));
  const judge = async (path: string): Promise<string | never[]> => {
    const found = await snapshot.entry(path);
    const isEmptied =
      found?.mode === MODE.folder && [...deleted].some(under(path)) && !staying.some(under(path));
    if (found && !isEmptied)
      return `${path} collides: it is a file in the template, but a folder or submodule here. Move it, or opt out of it.`;
    for (const folder of listParents(path).filter((name) => !deleted.has(name))) {
      const mode = (await snapshot.entry(folder))?.mode ?? MODE.folder;
      if (mode !== MODE.folder)
        return `${path} collides with ${folder}, which is a file, link or submodule here. Move it, or opt out of ${path}.`;
    }
    const twin = snapshot.tracked.has(path) ? undefined : twinOf(path);
    return twin
      ? `${path} collides with ${twin}: their names differ only in case. Rename it, or opt out of ${path}.`
      : [];
  };
  return (await Promise.all(added.map(judge))).flat();
}

function under(folder: string): (path: string) => boolean {
  return (path) => path.startsWith(`${folder}/`);
}

/** As the file systems of Windows and macOS compare names. */
function folded(path: string): string {
  return path.normalize().toLowerCase();
}
