import { type Pin, readPinRecords } from "../../project/pin.ts";
import type { Project } from "../../project/project.ts";
import { Verdict } from "../check/rows/verdict.ts";
import { requirePin } from "../check/rows/version-pin.ts";
import { unique } from "../../system/collections.ts";
import { XportError } from "../../system/error.ts";
import { pinTarget } from "./pin-target.ts";
import type { PinPlan, Target, TimedChoices, UpdateChoices } from "./row-plan.ts";

export async function resolvePin(
  { row, placed }: PinPlan,
  project: Project,
  { to }: UpdateChoices,
): Promise<Pin> {
  const [verdict, records] = [new Verdict({}, placed), await readPinRecords(row, project)];
  const pin = await requirePin(records, verdict, project);
  if (pin) return pin;
  // A pin that the upstream has lost can still be moved by name.
  if (to === undefined || !records.written) throw new XportError(verdict.messages.join(" "));
  return { ...records, commit: records.written, tags: await project.tags(row.upstream) };
}

/** Advances all the pins of a submodule to one place, which it returns, or none of them. */
export async function planPins(
  plans: PinPlan[],
  pins: Pin[],
  project: Project,
  choices: TimedChoices,
): Promise<Target | undefined> {
  const targets = await Promise.all(
    pins.map((pin, index) => pinTarget(pin, plans[index]!, project, choices)),
  );
  if (unique(targets.map((one) => one?.commit)).length > 1) {
    for (const plan of plans)
      plan.giveUp(
        "held",
        "the pins of this submodule would move to different commits. Move them together, with --to.",
      );
    return undefined;
  }
  for (const [index, target] of targets.entries()) if (target) advance(plans[index]!, pins[index]!, target);
  return targets[0];
}

/** Only the keys that the row has are written. */
function advance(plan: PinPlan, { row, commit }: Pin, target: Target): void {
  plan.advance(row.pinned_tag ?? commit, target.tag ?? target.commit, {
    ...(row.pinned_sha && { pinned_sha: target.commit }),
    ...(row.pinned_tag !== undefined && { pinned_tag: target.tag }),
  });
}
