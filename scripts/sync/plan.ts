import { byPath, changeOf } from "../deliver/change.ts";
import type { Snapshot } from "../fleet/snapshot.ts";
import { hasCrlf, stored } from "../git/line-ends.ts";
import { blobId, isFolder } from "../git/objects.ts";
import { allOrProblems, refuse } from "../system/error.ts";
import { collisionsInRepository, collisionsInTemplate } from "./collisions.ts";
import { planDeletions } from "./deletions.ts";
import type { Canon, Copy } from "./modes/mode.ts";
import { modeOf } from "./modes/modes.ts";
import { copyAt, explained, type Plan, type Planned } from "./planned.ts";
import type { MemberTemplate } from "./template/member-template.ts";
import type { Version } from "./template/version.ts";

/** The changes that bring a snapshot in step with its template. Writes nothing, and throws every fault at once. */
export async function planMember(view: MemberTemplate, snapshot: Snapshot): Promise<Plan> {
  const managed = [...view.files].filter(([path]) => view.mayTouch(path));
  refuse(collisionsInTemplate(managed));
  const mends = await allOrProblems(managed.map(([path]) => planFile(path, view, snapshot)));
  const deletions = await planDeletions(view, snapshot);
  const changes = [...mends.flat(), ...deletions.changes].toSorted(byPath);
  refuse(await collisionsInRepository(changes, snapshot));
  return { changes, warnings: [...deletions.warnings.toSorted(), ...idleOptOuts(view, snapshot)] };
}

export async function canonOf(path: string, view: MemberTemplate): Promise<Canon> {
  const canon = { path, rule: view.template.ruleFor(path) ?? {}, version: await view.current(path) };
  await modeOf(canon).validate?.(canon);
  return canon;
}

async function planFile(path: string, view: MemberTemplate, snapshot: Snapshot): Promise<Planned[]> {
  const canon = await canonOf(path, view);
  const before = await snapshot.entry(path);
  if (!before || isFolder(before)) return [await planAddition(canon, view, snapshot)];
  const [mode, copy] = [modeOf(canon), copyAt(snapshot, path, before)];
  const mended = await mode.mend(copy, canon);
  if (!mended) return [];
  const { essence, ...after } = mended;
  const past = await view.past(path);
  const canonical =
    past.versions.some((version) => version.isStoredAs(before.oid)) ||
    (essence !== undefined && (await isEarlierFix(copy, canon, past.versions, snapshot)));
  return [
    {
      ...changeOf(path, before, after),
      essence,
      canonical,
      ...explained(past, await mode.missed(copy, canon, past.versions)),
      notes: [],
    },
  ];
}

/** Whether a partly owned file is just what HEAD has, with a past version of the template applied. */
async function isEarlierFix(copy: Copy, canon: Canon, past: Version[], snapshot: Snapshot): Promise<boolean> {
  const bytes = await snapshot.committed?.(canon.path);
  if (!bytes) return false;
  const committed = { ...copy, oid: blobId(bytes, copy.oid), read: async () => bytes };
  if (committed.oid === copy.oid) return false;
  for (const version of past) {
    const mended = await modeOf(canon)
      .mend(committed, { ...canon, version })
      .catch(() => undefined);
    if (mended && blobId(mended.bytes, copy.oid) === copy.oid) return true;
  }
  return false;
}

async function planAddition(
  { path, version }: Canon,
  view: MemberTemplate,
  snapshot: Snapshot,
): Promise<Planned> {
  const bytes = hasCrlf(version.bytes) ? stored(version.bytes, await snapshot.lineEnds(path)) : version.bytes;
  const [latest] = await view.files.get(path)!.layer.history.commitsOf(path);
  return {
    ...changeOf(path, undefined, { bytes, mode: version.mode }),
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
