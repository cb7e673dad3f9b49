import { type Document, parseDocument } from "../../config/document.ts";
import { Editor } from "../../config/editor.ts";
import type { KeyPath } from "../../config/parsed.ts";
import { pathIn, pointerOf, valueAt } from "../../config/pointer.ts";
import { XportError } from "../../system/error.ts";
import { leavesOf, mergeSteps } from "./merge-steps.ts";
import { type Canon, type Copy, indexWhere, type Mode, readPlainFile } from "./mode.ts";

/** The repository owns all other keys. */
export const merge: Mode = {
  async validate(canon) {
    const { document } = await openTemplate(canon);
    const leaves = leavesOf(document.value ?? {}).map(pointerOf);
    const contested = canon.rule.remove?.find(
      (pointer) =>
        valueAt(document.value, pathIn(document.value, pointer)) !== undefined ||
        leaves.some((leaf) => pointer.startsWith(`${leaf}/`)),
    );
    if (contested !== undefined)
      throw new XportError(
        `${document.file} sets ${contested}, which its rule removes. Drop one of the two.`,
      );
  },

  async mend(copy, canon) {
    const [editor, { document: ours }] = await Promise.all([openCopy(copy, canon), openTemplate(canon)]);
    const steps = mergeSteps(editor.document, ours, canon.rule);
    if (steps.length === 0) return undefined;
    for (const { path, from } of steps) {
      if (from) editor.copy(path, ours, from);
      else editor.remove(path);
    }
    const essence = steps
      .map(({ path, from }) => `${pointerOf(from ?? path)} ${from && ours.identity(from)}`)
      .toSorted();
    return { bytes: editor.bytes, mode: copy.mode, essence: essence.join("\n") };
  },

  /** Key by key, since a repository may have taken some of a version and not the rest. */
  async missed(copy, canon, past) {
    const [{ document: theirs }, { document: ours }] = await Promise.all([
      openCopy(copy, canon),
      openTemplate(canon),
    ]);
    const olds = await Promise.all(
      past.map(({ bytes }) => parseDocument(bytes, canon.path).catch(() => undefined)),
    );
    const ages = mergeSteps(theirs, ours, canon.rule).map(({ path, from }) => {
      const own = theirs.identity(path);
      if (own !== undefined) return indexWhere(olds, (old) => old?.identity(path) === own);
      return indexWhere(olds, (old) => old?.identity(from!) !== ours.identity(from!)) ?? past.length;
    });
    return ages.includes(undefined) ? undefined : Math.max(0, ...(ages as number[]));
  },

  async adopt(copy, canon) {
    const [{ document: theirs }, editor] = await Promise.all([openCopy(copy, canon), openTemplate(canon)]);
    for (const path of editedLeaves(theirs, editor.document, canon)) editor.copy(path, theirs);
    return editor.bytes;
  },
};

function editedLeaves(theirs: Document, ours: Document, { rule }: Canon): KeyPath[] {
  return mergeSteps(theirs, ours, rule).flatMap(({ path, from }) =>
    from && theirs.identity(path) !== undefined ? [path] : [],
  );
}

async function openCopy(copy: Copy, canon: Canon): Promise<Editor> {
  return Editor.open(await readPlainFile(copy, canon), canon.path);
}

function openTemplate({ version, path }: Canon): Promise<Editor> {
  return Editor.open(version.bytes, `the template's ${path}`);
}
