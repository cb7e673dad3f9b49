import { type Document, parseDocument } from "../../document/document.ts";
import { Editor } from "../../document/editor.ts";
import type { KeyPath } from "../../document/parse-result.ts";
import { resolvePointer, toPointer, getValue } from "../../document/pointer.ts";
import { XportError } from "../../system/error.ts";
import { listLeaves, planMergeSteps } from "./merge-steps.ts";
import { type TemplateEntry, type MemberFile, findIndex, type Mode, readPlainFile } from "./mode.ts";

/** The repository owns all other keys. */
export const merge: Mode = {
  async validate(canon) {
    const { document } = await openTemplate(canon);
    const leaves = listLeaves(document.value ?? {}).map(toPointer);
    const contested = canon.rule.remove?.find(
      (pointer) =>
        getValue(document.value, resolvePointer(document.value, pointer)) !== undefined ||
        leaves.some((leaf) => pointer.startsWith(`${leaf}/`)),
    );
    if (contested !== undefined)
      throw new XportError(
        `${document.file} sets ${contested}, which its rule removes. Drop one of the two.`,
      );
  },

  async apply(copy, canon) {
    const [editor, { document: ours }] = await Promise.all([openCopy(copy, canon), openTemplate(canon)]);
    const steps = planMergeSteps(editor.document, ours, canon.rule);
    if (steps.length === 0) return undefined;
    for (const { path, from } of steps) {
      if (from) editor.copy(path, ours, from);
      else editor.remove(path);
    }
    const managedPartKey = steps
      .map(({ path, from }) => `${toPointer(from ?? path)} ${from && ours.valueKey(from)}`)
      .toSorted();
    return { bytes: editor.bytes, mode: copy.mode, managedPartKey: managedPartKey.join("\n") };
  },

  /** Key by key, since a repository may have taken some of a version and not the rest. */
  async countMissedVersions(copy, canon, past) {
    const [{ document: theirs }, { document: ours }] = await Promise.all([
      openCopy(copy, canon),
      openTemplate(canon),
    ]);
    const olds = await Promise.all(
      past.map(({ bytes }) => parseDocument(bytes, canon.path).catch(() => undefined)),
    );
    const ages = planMergeSteps(theirs, ours, canon.rule).map(({ path, from }) => {
      const own = theirs.valueKey(path);
      if (own !== undefined) return findIndex(olds, (old) => old?.valueKey(path) === own);
      return findIndex(olds, (old) => old?.valueKey(from!) !== ours.valueKey(from!)) ?? past.length;
    });
    return ages.includes(undefined) ? undefined : Math.max(0, ...(ages as number[]));
  },

  async adopt(copy, canon) {
    const [{ document: theirs }, editor] = await Promise.all([openCopy(copy, canon), openTemplate(canon)]);
    for (const path of editedLeaves(theirs, editor.document, canon)) editor.copy(path, theirs);
    return editor.bytes;
  },
};

function editedLeaves(theirs: Document, ours: Document, { rule }: TemplateEntry): KeyPath[] {
  return planMergeSteps(theirs, ours, rule).flatMap(({ path, from }) =>
    from && theirs.valueKey(path) !== undefined ? [path] : [],
  );
}

async function openCopy(copy: MemberFile, canon: TemplateEntry): Promise<Editor> {
  return Editor.open(await readPlainFile(copy, canon), canon.path);
}

function openTemplate({ version, path }: TemplateEntry): Promise<Editor> {
  return Editor.open(version.bytes, `the template's ${path}`);
}
