import { createChange } from "../../deliver/change.ts";
import type { Snapshot } from "../../snapshot/snapshot.ts";
import { isFolder } from "../../git/objects.ts";
import { unique } from "../../system/collections.ts";
import { explainCause, type SyncPlan } from "./sync-change.ts";
import type { MemberTemplate } from "../../template/member-template.ts";

/** Deleting is asked for: by a rule's `prune`, or by `retire`. */
export async function planDeletions(view: MemberTemplate, snapshot: Snapshot): Promise<SyncPlan> {
  const { template } = view;
  const pruning = template.rules.filter(({ prune }) => prune).map(({ path }) => template.glob(path));
  const matching =
    pruning.length === 0
      ? []
      : [...snapshot.tracked.keys()].filter((path) => pruning.some((matches) => matches(path)));
  const onceHeld = template.fleet.settings.retire
    ? (await Promise.all(view.layers.map(({ history }) => history.paths()))).flat()
    : [];
  const retired = new Set(onceHeld);
  const orphans = unique([...matching, ...retired]).filter(
    (path) => snapshot.tracked.has(path) && !view.files.has(path) && view.mayWrite(path),
  );
  const plan: SyncPlan = { changes: [], warnings: [] };
  const judge = async (path: string): Promise<void> => {
    const pruned = template.findRule(path)?.prune;
    if (!pruned && !(retired.has(path) && (await template.wasAlwaysCopied(path)))) return;
    const before = await snapshot.entry(path);
    if (!before || isFolder(before)) return;
    const past = await view.getPast(path);
    const canonical = past.versions.some((version) => version.isStoredAs(before.oid));
    const { cause } = explainCause(past, canonical ? 0 : undefined);
    const notes = [pruned ? "pruned: in no layer of the template" : "retired from the template"];
    if (pruned || canonical)
      plan.changes.push({
        ...createChange(path, before, undefined),
        matchesPastTemplate: canonical,
        cause,
        commits: [],
        notes,
      });
    else
      plan.warnings.push(
        `${path} has left the template, but is kept: it is not a known version of the template's file. Delete it, or opt out of it.`,
      );
  };
  await Promise.all(orphans.map(judge));
  return plan;
}
