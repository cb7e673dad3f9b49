import { compareByPath, createChange } from "../../deliver/change.ts";
import type { Snapshot } from "../../snapshot/snapshot.ts";
import { hasCrlf, toGitLineEndings } from "../../git/line-endings.ts";
import { hashBlob, isFolder } from "../../git/objects.ts";
import { awaitAllOrThrow, throwIfProblems } from "../../system/error.ts";
import { findRepoCollisions, findTemplateCollisions } from "./collisions.ts";
import { planDeletions } from "./deletions.ts";
import type { TemplateEntry, MemberFile } from "../../template/modes/mode.ts";
import { getMode } from "../../template/modes/modes.ts";
import { toMemberFile, explainCause, type SyncPlan, type SyncChange } from "./sync-change.ts";
import type { MemberTemplate } from "../../template/member-template.ts";
import type { Version } from "../../template/version.ts";

/** The changes that bring a snapshot in sync with its template. Writes nothing, and throws every fault at once. */
export async function planTemplateChanges(view: MemberTemplate, snapshot: Snapshot): Promise<SyncPlan> {
  const managed = [...view.files].filter(([path]) => view.mayWrite(path));
  throwIfProblems(findTemplateCollisions(managed));
  const mends = await awaitAllOrThrow(managed.map(([path]) => planFile(path, view, snapshot)));
  const deletions = await planDeletions(view, snapshot);
  const changes = [...mends.flat(), ...deletions.changes].toSorted(compareByPath);
  throwIfProblems(await findRepoCollisions(changes, snapshot));
  return { changes, warnings: [...deletions.warnings.toSorted(), ...idleOptOuts(view, snapshot)] };
}

export async function getTemplateEntry(path: string, view: MemberTemplate): Promise<TemplateEntry> {
  const canon = { path, rule: view.template.findRule(path) ?? {}, version: await view.getCurrent(path) };
  await getMode(canon).validate?.(canon);
  return canon;
}

async function planFile(path: string, view: MemberTemplate, snapshot: Snapshot): Promise<SyncChange[]> {
  const canon = await getTemplateEntry(path, view);
  const before = await snapshot.entry(path);
  if (!before || isFolder(before)) return [await planAddition(canon, view, snapshot)];
  const [mode, copy] = [getMode(canon), toMemberFile(snapshot, path, before)];
  const mended = await mode.apply(copy, canon);
  if (!mended) return [];
  const { managedPartKey, ...after } = mended;
  const past = await view.getPast(path);
  const canonical =
    past.versions.some((version) => version.isStoredAs(before.oid)) ||
    (managedPartKey !== undefined && (await isEarlierFix(copy, canon, past.versions, snapshot)));
  return [
    {
      ...createChange(path, before, after),
      managedPartKey,
      matchesPastTemplate: canonical,
      ...explainCause(past, await mode.countMissedVersions(copy, canon, past.versions)),
      notes: [],
    },
  ];
}

/** Whether a partly owned file is just what HEAD has, with a past version of the template applied. */
async function isEarlierFix(
  copy: MemberFile,
  canon: TemplateEntry,
  past: Version[],
  snapshot: Snapshot,
): Promise<boolean> {
  const bytes = await snapshot.readCommitted?.(canon.path);
  if (!bytes) return false;
  const committed = { ...copy, oid: hashBlob(bytes, copy.oid), read: async () => bytes };
  if (committed.oid === copy.oid) return false;
  for (const version of past) {
    const mended = await getMode(canon)
      .apply(committed, { ...canon, version })
      .catch(() => undefined);
    if (mended && hashBlob(mended.bytes, copy.oid) === copy.oid) return true;
  }
  return false;
}

async function planAddition(
  { path, version }: TemplateEntry,
  view: MemberTemplate,
  snapshot: Snapshot,
): Promise<SyncChange> {
  const bytes = hasCrlf(version.bytes)
    ? toGitLineEndings(version.bytes, await snapshot.lineEndingRule(path))
    : version.bytes;
  const [latest] = await view.files.get(path)!.layer.history.commitsOf(path);
  return {
    ...createChange(path, undefined, { bytes, mode: version.mode }),
    cause: "stale",
    commits: latest ? [latest] : [],
    notes: [],
  };
}

/** A misspelt opt-out protects nothing. */
function idleOptOuts(view: MemberTemplate, snapshot: Snapshot): string[] {
  const idle = view.optOuts.filter(
    ({ covers }) => ![...view.files.keys(), ...snapshot.tracked.keys()].some(covers),
  );
  return idle.map(
    ({ glob }) => `the opt-out for ${glob} matches no file here or in the template. Correct or remove it.`,
  );
}
