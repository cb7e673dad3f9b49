import { byPath, changeOf } from "../../deliver/change.ts";
import type { Snapshot } from "../../fleet/snapshot.ts";
import { blobId, isPlainFile } from "../../git/objects.ts";
import { digest } from "../../system/hash.ts";
import { unique } from "../../system/collections.ts";
import { modeOf } from "../modes/modes.ts";
import { canonOf } from "../plan.ts";
import { copyAt, type Plan, type Planned } from "../planned.ts";
import type { MemberTemplate } from "../template/member-template.ts";
import type { Watched } from "./watched.ts";

/** A plan with the watched values caught up, on top of what the template changes in the same files. */
export async function withWatched(
  plan: Plan,
  watched: Watched[],
  view: MemberTemplate,
  snapshot: Snapshot,
): Promise<Plan> {
  const changes = new Map(plan.changes.map((change) => [change.path, change]));
  const warnings = [...plan.warnings];
  for (const one of watched) {
    const paths = unique([...one.source.files(snapshot), ...one.source.files({ tracked: changes })]).filter(
      (path) => view.mayTouch(path),
    );
    const catchUp = async (path: string): Promise<void> => {
      const outcome = await planValue(one, path, changes.get(path), view, snapshot);
      if (outcome.change) changes.set(path, outcome.change);
      warnings.push(...outcome.warnings);
    };
    await Promise.all(paths.map(catchUp));
  }
  return { changes: [...changes.values()].toSorted(byPath), warnings: unique(warnings).toSorted() };
}

async function planValue(
  one: Watched,
  path: string,
  earlier: Planned | undefined,
  view: MemberTemplate,
  snapshot: Snapshot,
): Promise<{ change?: Planned; warnings: string[] }> {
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
  const essence = [earlier && (earlier.essence ?? digest(current)), watch.name, winner!.identity].join("\n");
  const notes = [...(earlier?.notes ?? []), `${watch.name} ${lagging} → ${winner!.version}`];
  return {
    change: {
      cause: "stale",
      commits: [],
      ...earlier,
      ...changeOf(path, before, { bytes, mode }),
      essence,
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
  const canon = await canonOf(path, view);
  const copy = { ...copyAt(snapshot, path, { mode, oid: blobId(bytes, "") }), read: async () => bytes };
  return (await modeOf(canon).mend(copy, canon)) !== undefined;
}
