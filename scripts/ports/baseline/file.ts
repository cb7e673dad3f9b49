import { existsSync, lstatSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Document, isMap, isScalar, Pair, parseDocument, Scalar, visit, YAMLMap } from "yaml";
import { type BaselineEntry, BaselineFile, type FailureSignature } from "../../../schema/baseline.ts";
import { withTransaction } from "../../deliver/transaction/transaction.ts";
import { sortProblems, validateDocument } from "../../lib/config/validate.ts";
import { readDocument } from "../../lib/document/document.ts";
import { compareStrings, groupBy } from "../../lib/system/collections.ts";
import { throwIfProblems, XportError } from "../../lib/system/error.ts";
import { isRepoPath, listParents } from "../../lib/system/paths.ts";
import { openText } from "../../lib/text/edit.ts";
import { convertLineEndings, findUsualLineEnding, restoreLineEndings } from "../../lib/text/lines.ts";
import type { BaselineChanges } from "./port-baseline.ts";

const NEW_FILE = `# The known failures of one port. "xport check --update-baseline" rewrites the entries; cases need --run.
# It keeps comments, and the "reason" that you add to an entry.
version: 1
rows: {}
`;

/** Returns the entries by row and key. A file that does not exist has none. */
export async function readBaseline(
  path: string,
  file: string,
): Promise<Map<string, Map<string, BaselineEntry>>> {
  if (!existsSync(path)) return new Map();
  const document = await readDocument(path, file);
  throwIfProblems(sortProblems(validateDocument(BaselineFile, document)));
  const { rows } = document.value as BaselineFile;
  return new Map(
    Object.entries(rows ?? {}).map(([row, entries]) => [row, new Map(Object.entries(entries ?? {}))]),
  );
}

/**
 * Returns the reasons and comments that went with removed entries. This reads the file again under the lock,
 * since other rows and people may have changed it.
 */
export async function writeBaseline(
  root: string,
  file: string,
  row: string,
  changes: BaselineChanges,
  renames: Map<string, string>,
): Promise<{ removedNotes: string[]; warnings: string[] }> {
  if (!isRepoPath(file))
    throw new XportError(`the baseline ${file} lies outside the project, so it is not written. Move it.`);
  const link = [file, ...listParents(file)].find((part) =>
    lstatSync(join(root, part), { throwIfNoEntry: false })?.isSymbolicLink(),
  );
  if (link) throw new XportError(`${link} is a link, so the baseline is not written. Name its real path.`);
  const path = join(root, file);
  return withTransaction(root, async (transaction) => {
    const original = openText(existsSync(path) ? readFileSync(path) : Buffer.from(NEW_FILE), file);
    const { text, removedNotes } = editBaseline(original.text, file, row, changes, renames);
    const warnings = await transaction.writeFile(path, original.save(text));
    return { removedNotes, warnings: [...transaction.warnings, ...warnings] };
  });
}

type Mapping = YAMLMap<Scalar<string>>;
type BaselinePair = Pair<Scalar<string>, Mapping>;

/** Applies one row's changes. `removedNotes` has the lines of each removed entry that had a reason or a comment. */
export function editBaseline(
  text: string,
  file: string,
  row: string,
  changes: BaselineChanges,
  renames = new Map<string, string>(),
): { text: string; removedNotes: string[] } {
  const document = parseForEditing(text, file);
  const rows = ensureMapping(document.contents as Mapping, "rows");
  const section = ensureMapping(rows, row);
  const before = section.items as BaselinePair[];
  keepTrailingComment(section, before.at(-1));
  for (const { key } of before) key.value = renames.get(key.value) ?? key.value;
  const entries = new Map(before.map((entry) => [entry.key.value, entry]));
  moveRenamedEntries(entries, changes);
  for (const [key, signature] of changes) {
    if (signature) entries.set(key, withSignature(entries.get(key) ?? createEntry(key), signature));
    else entries.delete(key);
  }
  const kept = new Set(entries.values());
  keepHeadings(section, before, kept);
  section.items = [...kept];
  const { key: title } = rows.items.find(({ value }) => value === section)!;
  if (kept.size === 0 && !(title.commentBefore ?? section.commentBefore ?? section.comment)) rows.delete(row);
  for (const mapping of [rows, section])
    mapping.items.sort((a, b) => compareStrings(a.key.value, b.key.value));
  const edited = document.toString({ lineWidth: 0 });
  return {
    text: restoreLineEndings(text, convertLineEndings(edited, findUsualLineEnding(text) ?? "\n")),
    removedNotes: before.filter((entry) => !kept.has(entry)).flatMap(listNotes),
  };
}

function parseForEditing(text: string, file: string): Document {
  // The library's own test for repeated keys takes quadratic time.
  const document = parseDocument(text.replaceAll("\r\n", "\n"), { uniqueKeys: false, stringKeys: true });
  if (document.errors.length > 0 || !isMap(document.contents))
    throw new XportError(`${file} changed during the run, and cannot be read now. Correct it.`);
  visit(document, {
    Alias(_, { source }) {
      throw new XportError(
        `${file} uses the alias *${source}, so its entries cannot be updated one by one. Write the value out.`,
      );
    },
  });
  return document;
}

/**
 * A key changes when its file moves, its input changes or its name is used again. An entry follows its case if the name
 * and the failure are the same, and no other entry or new failure could be meant.
 */
function moveRenamedEntries(entries: Map<string, BaselinePair>, changes: BaselineChanges): void {
  const candidates = [...changes].filter(([key, signature]) => entries.has(key) !== Boolean(signature));
  const groups = groupBy(candidates, ([key, signature]) => {
    const { fails, output } = signature ?? (entries.get(key)!.value!.toJSON() as FailureSignature);
    // A hash that stands alone is the name, and stays.
    const name = key
      .split(" > ")
      .at(-1)!
      .replace(/( #[0-9a-f]{8}){0,2}( \(\d+\))?$/, "");
    return JSON.stringify([key.includes(" > ") ? name : name.split("/").slice(-2), fails, output]);
  });
  for (const group of groups.values()) {
    const [from, to] = [group.find(([, signature]) => !signature), group.find(([, signature]) => signature)];
    if (group.length > 2 || !from || !to) continue;
    const entry = entries.get(from[0])!;
    entry.key.value = to[0];
    entries.set(to[0], entry);
  }
}

function createEntry(key: string): BaselinePair {
  return new Pair(new Scalar(key), new YAMLMap());
}

function withSignature(entry: BaselinePair, { fails, output }: FailureSignature): BaselinePair {
  const fields = entry.value as YAMLMap;
  fields.set("fails", fails);
  if (output !== undefined) {
    fields.set("output", output);
    return entry;
  }
  const old = entry.value!.items.find(({ key }) => key.value === "output");
  const beside = isScalar(old?.value) ? old.value.comment : undefined;
  entry.key.commentBefore = joinComments(entry.key.commentBefore, old?.key.commentBefore, beside);
  fields.delete("output");
  return entry;
}

/** The parser gives the last entry all comments below it, even those that end the file. */
function keepTrailingComment(section: Mapping, last: BaselinePair | undefined): void {
  if (!last?.value?.comment || last.value.flow) return;
  section.comment = joinComments(last.value.comment, section.comment);
  last.value.comment = undefined;
}

/** A comment with a blank line below it is a heading, which passes from a removed entry to the next. */
function keepHeadings(section: Mapping, before: BaselinePair[], kept: Set<BaselinePair>): void {
  let heading: string | undefined;
  for (const entry of before) {
    const { key } = entry;
    if (kept.has(entry)) {
      key.commentBefore = joinComments(heading, key.commentBefore);
      heading = undefined;
    } else {
      const [, above, own] = /^(.*\n)(?:\n(.+))?$/s.exec(key.commentBefore ?? "") ?? [];
      if (above) [heading, key.commentBefore] = [joinComments(heading, above), own];
    }
  }
  section.comment = joinComments(heading?.trimEnd(), section.comment);
}

function joinComments(...comments: (string | null | undefined)[]): string | undefined {
  return comments.filter(Boolean).join("\n") || undefined;
}

function listNotes(entry: BaselinePair): string[] {
  let hasNote = entry.value!.has("reason");
  const mapping = Object.assign(new YAMLMap(), { items: [entry] });
  visit(mapping, { Node: (_, node) => void (hasNote ||= Boolean(node.comment ?? node.commentBefore)) });
  return hasNote ? new Document(mapping).toString({ lineWidth: 0 }).trimEnd().split("\n") : [];
}

function ensureMapping(parent: Mapping, key: string): Mapping {
  let pair = parent.items.find((item) => item.key.value === key);
  if (!pair) parent.items.push((pair = new Pair(new Scalar(key))));
  if (!isMap(pair.value)) {
    const { comment, commentBefore } = isScalar(pair.value) ? pair.value : {};
    pair.value = Object.assign(new YAMLMap(), { comment, commentBefore });
  }
  const mapping = pair.value as Mapping;
  mapping.flow = false;
  // The parser gives the mapping the comment above its first entry, which must move with that entry.
  const [first] = mapping.items;
  if (first && mapping.commentBefore && !first.key.commentBefore) {
    first.key.commentBefore = mapping.commentBefore;
    mapping.commentBefore = undefined;
  }
  return mapping;
}
