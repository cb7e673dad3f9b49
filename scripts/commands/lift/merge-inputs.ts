// A repository does not record which version of the template its edit began from, so the closest one stands in.
// Among equals that is the oldest, which shows a conflict where a newer would hide it.
import { diffLines } from "diff";
import { type Document, parseDocument } from "../../document/document.ts";
import { Editor } from "../../document/editor.ts";
import type { FileContent } from "../../deliver/change.ts";
import { listLeaves } from "../../template/modes/merge-steps.ts";
import type { TemplateEntry, MemberFile } from "../../template/modes/mode.ts";
import { getMode } from "../../template/modes/modes.ts";
import type { Version } from "../../template/version.ts";

/** The template's file before the repository's edit, and with it. */
interface Sides {
  base: FileContent;
  theirs: Buffer;
}

export function findMergeInputs(copy: MemberFile, canon: TemplateEntry, past: Version[]): Promise<Sides> {
  return (canon.rule.mode === "merge" ? byKey : byLine)(copy, canon, [...past.toReversed(), canon.version]);
}

async function byLine(copy: MemberFile, canon: TemplateEntry, oldestFirst: Version[]): Promise<Sides> {
  const measure = async (base: Version): Promise<Sides & { distance: number }> => {
    const theirs = await getMode(canon).adopt(copy, { ...canon, version: base });
    const parts = diffLines(base.bytes.toString("latin1"), theirs.toString("latin1"), {
      maxEditLength: 2000,
    });
    const distance = parts?.reduce((sum, part) => sum + (part.added || part.removed ? part.count : 0), 0);
    return { base, theirs, distance: distance ?? Number.MAX_SAFE_INTEGER };
  };
  // A version from before the file had markers is no candidate.
  const candidates = await Promise.all(oldestFirst.map((version) => measure(version).catch(() => [])));
  return candidates.flat().toSorted((a, b) => a.distance - b.distance)[0]!;
}

/** Both sides differ from the template in the edited keys alone, so neighbouring keys never conflict. */
async function byKey(copy: MemberFile, canon: TemplateEntry, oldestFirst: Version[]): Promise<Sides> {
  const { path, version } = canon;
  const [base, theirs] = [await Editor.open(version.bytes, path), await Editor.open(version.bytes, path)];
  const own = await parseDocument(await copy.read(), path);
  const adopted = await parseDocument(await getMode(canon).adopt(copy, canon), path);
  const leaves = listLeaves(base.document.value);
  const distance = (old: Document): number =>
    leaves.filter((leaf) => old.valueKey(leaf) !== own.valueKey(leaf)).length;
  const parsed = await Promise.all(
    oldestFirst.map(({ bytes }) => parseDocument(bytes, path).catch(() => [])),
  );
  const closestFirst = parsed.flat().toSorted((a, b) => distance(a) - distance(b));
  for (const leaf of leaves) {
    const holders = closestFirst.filter((old) => old.valueKey(leaf) !== undefined);
    if (holders.some((old) => old.valueKey(leaf) === adopted.valueKey(leaf))) continue;
    theirs.copy(leaf, adopted);
    if (holders[0]!.valueKey(leaf) !== base.document.valueKey(leaf)) base.copy(leaf, holders[0]!);
  }
  return { base: { bytes: base.bytes, mode: version.mode }, theirs: theirs.bytes };
}
