import { type Change, compareByPath, createChange } from "../../deliver/change.ts";
import { isAttributesFile } from "../../git/attributes.ts";
import { getPendingAttributes, type PendingAttributes, type Snapshot } from "../../snapshot/snapshot.ts";
import { hashBlob } from "../../git/hash-blob.ts";
import { isFolder } from "../../git/objects.ts";
import { awaitAllOrThrow, throwIfProblems } from "../../system/error.ts";
import { findRepoCollisions, findTemplateCollisions } from "./collisions.ts";
import { warnOfUnconvertedFiles } from "./unconverted-files.ts";
import { planDeletions } from "./deletions.ts";
import { type MemberFile, type TemplateEntry, toMemberFile } from "../../template/modes/mode.ts";
import { getMode } from "../../template/modes/modes.ts";
import { explainCause, type SyncPlan, type SyncChange } from "./sync-change.ts";
import type { MemberTemplate } from "../../template/member-template.ts";
import type { Version } from "../../template/version.ts";

/** Plans the changes that bring a member in sync with its template. It writes nothing, and throws errors together. */
export async function planTemplateChanges(template: MemberTemplate, snapshot: Snapshot): Promise<SyncPlan> {
  const managed = [...template.files].filter(([path]) => template.mayWrite(path));
  throwIfProblems(findTemplateCollisions(managed));
  const paths = managed.map(([path]) => path);
  const planFiles = async (some: string[], pending: Change[]): Promise<SyncChange[]> => {
    const attributes = getPendingAttributes(snapshot, pending);
    return (await awaitAllOrThrow(some.map((path) => planFile(path, template, snapshot, attributes)))).flat();
  };
  // A `.gitattributes` is planned first, because it decides how the other files are stored.
  const deletions = await planDeletions(template, snapshot);
  const first = [...deletions.changes, ...(await planFiles(paths.filter(isAttributesFile), []))];
  const rest = await planFiles(
    paths.filter((path) => !isAttributesFile(path)),
    first,
  );
  const changes = [...first, ...rest].toSorted(compareByPath);
  throwIfProblems(await findRepoCollisions(changes, snapshot));
  return {
    changes,
    warnings: [
      ...deletions.warnings.toSorted(),
      ...warnOfUnusedOptOuts(template, snapshot),
      ...(await warnOfUnconvertedFiles(changes, snapshot)),
    ],
  };
}

async function planFile(
  path: string,
  template: MemberTemplate,
  snapshot: Snapshot,
  attributes: PendingAttributes,
): Promise<SyncChange[]> {
  const entry = await template.getEntry(path);
  const before = await snapshot.entry(path);
  if (!before || isFolder(before)) {
    const content = await entry.version.toStoredContent(path, await attributes.get(path));
    const [latest] = await template.files.get(path)!.layer.history.listRevisions(path);
    const commits = latest ? [latest.commit] : [];
    return [{ ...createChange(path, undefined, content), cause: "stale", commits, notes: [] }];
  }
  const copy = {
    ...toMemberFile(snapshot, path, before),
    getAttributes: () => attributes.get(path),
    attributesMayChange: attributes.mayChange,
  };
  const applied = await getMode(entry).apply(copy, entry);
  if (!applied) return [];
  const { managedPartKey, notes = [], ...after } = applied;
  const past = await template.getPast(path);
  const matchesPastTemplate =
    past.versions.some((version) => version.isStoredAs(before.oid)) ||
    (managedPartKey !== undefined && (await isEarlierFix(copy, entry, past.versions, snapshot)));
  const cause = explainCause(past, await getMode(entry).countMissedVersions(copy, entry, past.versions));
  return [{ ...createChange(path, before, after), managedPartKey, matchesPastTemplate, ...cause, notes }];
}

/** An earlier `--fix` leaves a partly owned file as HEAD has it, with a past version of the template applied. */
async function isEarlierFix(
  copy: MemberFile,
  entry: TemplateEntry,
  past: Version[],
  snapshot: Snapshot,
): Promise<boolean> {
  const bytes = await snapshot.readCommitted?.(entry.path);
  if (!bytes) return false;
  const committed = { ...copy, oid: hashBlob(bytes, copy.oid), read: async () => bytes };
  if (committed.oid === copy.oid) return false;
  const mode = getMode(entry);
  for (const version of past) {
    const applied = await mode.apply(committed, { ...entry, version }).catch(() => undefined);
    if (applied && hashBlob(applied.bytes, copy.oid) === copy.oid) return true;
  }
  return false;
}

/** A misspelt opt-out protects nothing. */
function warnOfUnusedOptOuts({ optOuts, files }: MemberTemplate, snapshot: Snapshot): string[] {
  return optOuts
    .filter(({ covers }) => ![...files.keys(), ...snapshot.tracked.keys()].some(covers))
    .map(
      ({ glob }) => `the opt-out for ${glob} matches no file here or in the template. Correct or remove it.`,
    );
}
