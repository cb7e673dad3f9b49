import { type Change, createChange } from "../../deliver/change.ts";
import type { Git } from "../../git/git.ts";
import { type Entry, isSameEntry, listIndex, MODE, readBlobs } from "../../git/objects.ts";
import { unique } from "../../system/collections.ts";
import { XportError } from "../../system/error.ts";

/** Lists what a command changed in a checkout of `base`, committed or not. Files that git ignores do not count. */
export async function collectChanges(git: Git, base: ReadonlyMap<string, Entry>): Promise<Change[]> {
  await git.run(["add", "--all"]);
  const current = await listIndex(git);
  const paths = unique([...base.keys(), ...current.keys()]).filter(
    (path) => !isSameEntry(base.get(path), current.get(path)),
  );
  const nested = paths.find((path) => current.get(path)?.mode === MODE.submodule && !base.has(path));
  if (nested && !paths.includes(".gitmodules"))
    throw new XportError(`the command left a git repository at ${nested}. Have it remove that.`);
  const oids = unique(
    paths
      .flatMap((path) => current.get(path) ?? [])
      .filter(({ mode }) => mode !== MODE.submodule)
      .map(({ oid }) => oid),
  );
  const blobs = new Map((await readBlobs(git, oids)).map((bytes, index) => [oids[index]!, bytes]));
  return paths.toSorted().map((path) => {
    const after = current.get(path);
    return createChange(
      path,
      base.get(path),
      after && { mode: after.mode, bytes: blobs.get(after.oid) ?? Buffer.from(after.oid) },
    );
  });
}
