import { compareByPath, createChange } from "../../../deliver/change.ts";
import type { Snapshot } from "../../../snapshot/snapshot.ts";
import { hashBlob, isPlainFile } from "../../../git/objects.ts";
import { sha256 } from "../../../system/hash.ts";
import { unique } from "../../../system/collections.ts";
import { getMode } from "../../../template/modes/modes.ts";
import { getTemplateEntry } from "../plan.ts";
import { toMemberFile, type SyncPlan, type SyncChange } from "../sync-change.ts";
import type { MemberTemplate } from "../../../template/member-template.ts";
import type { WatchedValue } from "./watched-value.ts";

/** A plan with the watched values caught up, on top of what the template changes in the same files. */
export async function addWatchedChanges(
  plan: SyncPlan,
  watched: WatchedValue[],
  view: MemberTemplate,
  snapshot: Snapshot,
): Promise<SyncPlan> {
  const changes = new Map(plan.changes.map((change) => [change.path, change]));
  const warnings = [...plan.warnings];
  for (const one of watched) {
    const paths = unique([...one.source.files(snapshot), ...one.source.files({ tracked: changes })]).filter(
      (path) => view.mayWrite(path),
    );
    const catchUp = async (path: string): Promise<void> => {
      const outcome = await planValue(one, path, changes.get(path), view, snapshot);
      if (outcome.change) changes.set(path, outcome.change);
      warnings.push(...outcome.warnings);
    };
    await Promise.all(paths.map(catchUp));
  }
  return { changes: [...changes.values()].toSorted(compareByPath), warnings: unique(warnings).toSorted() };
}

async function planValue(
  one: WatchedValue,
  path: string,
  earlier: SyncChange | undefined,
  view: MemberTemplate,
  snapshot: Snapshot,
): Promise<{ change?: SyncChange; warnings: string[] }> {
  const before = earlier ? earlier.before : await snapshot.entry(path);
  const file = earlier ? earlier.after : before;
  if (!isPlainFile(file)) return { warnings: [] };
  const { mode } = file;
  const current = earlier?.after?.bytes ?? (await snapshot.read(path));
  const readings = await one.source.read(path, current, snapshot);
  const { winner, watch } = one;
  const stays = (version: string, why: string): string =>
    `${watch.name} stays ${version} in ${path}, though the fleet has ${winner!.version}: ${why}.`;
  const judged = readings.map((reading) => ({ version: reading.version, verdict: one.judge(reading) }));
  const warnings = judged.flatMap(({ version, verdict }) =>
    typeof verdict === "string" ? stays(version, verdict) : [],
  );
  const lagging = unique(judged.filter(({ verdict }) => verdict === true).map(({ version }) => version)).join(
    ", ",
  );
  if (!lagging) return { warnings };
  const bytes = await one.source.write!(path, current, winner!, (reading) => one.judge(reading) === true);
  if (await templateWouldUndo(path, { bytes, mode }, view, snapshot)) {
    return { warnings: [...warnings, stays(lagging, "the template sets it. Raise it there")] };
  }
  const managedPartKey = [
    earlier && (earlier.managedPartKey ?? sha256(current)),
    watch.name,
    winner!.identity,
  ].join("\n");
  const notes = [...(earlier?.notes ?? []), `${watch.name} ${lagging} → ${winner!.version}`];
  return {
    change: {
      cause: "stale",
      commits: [],
      ...earlier,
      ...createChange(path, before, { bytes, mode }),
      managedPartKey,
      notes,
      watched: true,
    },
    warnings,
  };
}

/** The template wins a value that it sets too, or the two would take turns for ever. */
async function templateWouldUndo(
  path: string,
  { bytes, mode }: { bytes: Buffer; mode: string },
  view: MemberTemplate,
  snapshot: Snapshot,
): Promise<boolean> {
  if (!view.files.has(path)) return false;
  const canon = await getTemplateEntry(path, view);
  const copy = {
    ...toMemberFile(snapshot, path, { mode, oid: hashBlob(bytes, "") }),
    read: async () => bytes,
  };
  return (await getMode(canon).apply(copy, canon)) !== undefined;
}
