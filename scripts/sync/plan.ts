import { byPath, type Change, changeOf, type Content } from "../deliver/change.ts";
import type { Snapshot } from "../fleet/snapshot.ts";
import { hasCrlf, stored } from "../git/line-ends.ts";
import { blobId, MODE } from "../git/objects.ts";
import { XportError } from "../system/error.ts";
import { foldersOf } from "../system/paths.ts";

/** The changes that bring a snapshot in step with the template. Writes nothing. */
export async function planMember(template: Map<string, Content>, snapshot: Snapshot): Promise<Change[]> {
  const changes = await Promise.all(
    [...template].map(([path, content]) => planCopy(path, content, snapshot)),
  );
  return changes.flat().toSorted(byPath);
}

async function planCopy(path: string, { bytes, mode }: Content, snapshot: Snapshot): Promise<Change[]> {
  const before = await snapshot.entry(path);
  const holds = (wanted: Buffer): boolean =>
    before?.mode === mode && before.oid === blobId(wanted, before.oid);
  if (holds(bytes)) return [];
  if (before?.mode === MODE.folder || before?.mode === MODE.submodule)
    throw new XportError(`${path} is a file in the template, but a folder here. Move one of them.`);
  for (const folder of foldersOf(path)) {
    const found = await snapshot.entry(folder);
    if (found && found.mode !== MODE.folder)
      throw new XportError(
        `${folder} is a folder in the template, but a file, link or submodule here. Move one of them.`,
      );
  }
  const wanted = hasCrlf(bytes) ? stored(bytes, await snapshot.lineEnds(path)) : bytes;
  return holds(wanted) ? [] : [changeOf(path, before, { bytes: wanted, mode })];
}
