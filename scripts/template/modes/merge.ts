import { parseDocument } from "../../document/document.ts";
import { Editor } from "../../document/editor.ts";
import { resolvePointer, toPointer, getValue } from "../../document/pointer.ts";
import { XportError } from "../../system/error.ts";
import { listLeaves, planMergeSteps } from "./merge-steps.ts";
import { type TemplateEntry, type MemberFile, findIndex, type Mode, readPlainFile } from "./mode.ts";

/** The member owns every key that the template does not set. */
export const mergeMode: Mode = {
  async validate(entry) {
    const { value, file } = (await openTemplate(entry)).document;
    const leaves = listLeaves(value ?? {}).map(toPointer);
    const conflict = entry.rule.remove?.find(
      (pointer) =>
        getValue(value, resolvePointer(value, pointer)) !== undefined ||
        leaves.some((leaf) => pointer.startsWith(`${leaf}/`)),
    );
    if (conflict !== undefined)
      throw new XportError(`${file} sets ${conflict}, which its rule removes. Drop one of the two.`);
  },

  async apply(copy, entry) {
    const [editor, { document: template }] = await openBoth(copy, entry);
    const steps = planMergeSteps(editor.document, template, entry.rule);
    if (steps.length === 0) return undefined;
    for (const { path, from } of steps) {
      if (from) editor.copy(path, template, from);
      else editor.remove(path);
    }
    const keys = steps.map(
      ({ path, from }) => `${toPointer(from ?? path)} ${from && template.toValueKey(from)}`,
    );
    return { bytes: editor.bytes, mode: copy.mode, managedPartKey: keys.toSorted().join("\n") };
  },

  /** Each key is counted separately, because a member may have taken only part of a version. */
  async countMissedVersions(copy, entry, past) {
    const [{ document }, { document: template }] = await openBoth(copy, entry);
    const parsed = await Promise.all(
      past.map(({ bytes }) => parseDocument(bytes, entry.path).catch(() => null)),
    );
    const counts = planMergeSteps(document, template, entry.rule).map(({ path, from }) => {
      const actual = document.toValueKey(path);
      if (actual !== undefined) return findIndex(parsed, (old) => old?.toValueKey(path) === actual);
      return findIndex(parsed, (old) => old?.toValueKey(from!) !== template.toValueKey(from!)) ?? past.length;
    });
    return counts.every((count) => count !== undefined) ? Math.max(0, ...counts) : undefined;
  },

  async adopt(copy, entry) {
    const [{ document }, editor] = await openBoth(copy, entry);
    for (const { path, from } of planMergeSteps(document, editor.document, entry.rule))
      if (from && document.toValueKey(path) !== undefined) editor.copy(path, document);
    return editor.bytes;
  },
};

async function openBoth(copy: MemberFile, entry: TemplateEntry): Promise<[copy: Editor, template: Editor]> {
  return [await Editor.open(await readPlainFile(copy, entry), entry.path), await openTemplate(entry)];
}

function openTemplate({ version, path }: TemplateEntry): Promise<Editor> {
  return Editor.open(version.bytes, `the template's ${path}`);
}
