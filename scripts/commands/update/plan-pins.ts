import type { RowOf } from "../../../schema/manifest.ts";
import { readTagTimes } from "../../git/tags.ts";
import { getSparsePaths, type Pin, readPinRecords, resolvePin } from "../../project/pin.ts";
import { NotFoundError, type Project } from "../../project/project.ts";
import { unique } from "../../system/collections.ts";
import { pluralize } from "../../system/text.ts";
import { findReleases } from "../../upstream/releases.ts";
import { advanceRow, cancelRow, holdRow, withMessage } from "./plan.ts";
import type { PlanOptions, Revision, RowPlan } from "./plan.ts";
import { findNewestCommitOlderThan, getCutoff, resolveRevision } from "./submodule-move.ts";

/** `--to` can still move a pin whose commit the upstream has lost. */
export async function resolveMovablePin(
  row: RowOf<"version-pin">,
  project: Project,
  { to }: PlanOptions,
): Promise<Pin> {
  const records = await readPinRecords(row, project);
  return resolvePin(records, project).catch(async (error: unknown) => {
    if (!(error instanceof NotFoundError) || to === undefined || !records.recorded) throw error;
    return { ...records, commit: records.recorded, tags: await project.getTags(row.upstream) };
  });
}

/** Holds a pin whose policy does not allow the newest release. */
export function holdIfGated(plan: RowPlan, pin: Pin, project: Project, { to }: PlanOptions): RowPlan {
  const releases = to === undefined ? findReleases(pin.row, pin.commit, pin.tags) : undefined;
  const latest = releases?.newer[0];
  if (!latest || latest === releases.allowed[0]) return plan;
  const next = project.formatXportCommand("update", plan.name, "--to", latest.tag);
  return holdRow(plan, `${latest.tag} is out, which ${pin.row.upgrade_policy} leaves for review.`, next);
}

/** Advances all the pins of a submodule to one commit, or none of them. */
export async function planPins(
  plans: RowPlan[],
  pins: Pin[],
  project: Project,
  options: PlanOptions,
): Promise<{ rows: RowPlan[]; target?: Revision }> {
  const moves = await Promise.all(
    pins.map((pin, index) => chooseTarget(plans[index]!, pin, project, options)),
  );
  if (unique(moves.map(({ target }) => target?.commit)).length > 1) {
    const message =
      "the pins of this submodule would move to different commits. Move them together, with --to.";
    return { rows: moves.map(({ plan }) => cancelRow(plan, "held", message)) };
  }
  const rows = moves.map(({ plan, target }, index) => {
    if (!target) return plan;
    const { row, commit } = pins[index]!;
    // Only the keys that the row already has are written.
    return advanceRow(plan, row.pinned_tag ?? commit, target.tag ?? target.commit, {
      ...(row.pinned_sha && { pinned_sha: target.commit }),
      ...(row.pinned_tag !== undefined && { pinned_tag: target.tag }),
    });
  });
  return { rows, target: moves[0]!.target };
}

/** A pin without a target stays where it is, and its plan may say why. */
interface PinMove {
  plan: RowPlan;
  target?: Revision;
}

/** Without `--to`, a pin never moves backwards or leaves its family of releases. */
async function chooseTarget(
  plan: RowPlan,
  pin: Pin,
  project: Project,
  options: PlanOptions,
): Promise<PinMove> {
  const { row, commit, tags } = pin;
  if (options.to !== undefined) {
    const target = await resolveRevision(options.to, await project.requireUpstream(row.upstream));
    target.tag ??= findReleases({ ...row, pinned_tag: undefined }, target.commit, tags)?.pinned.tag;
    return { plan, target };
  }
  const cutoff = getCutoff(options);
  const allowed = findReleases(row, commit, tags)?.allowed;
  if (!allowed) return followBranch(plan, pin, project, cutoff);
  if (allowed.length === 0) return { plan };
  const upstream = await project.requireUpstream(row.upstream);
  const times = cutoff === undefined ? undefined : await readTagTimes(upstream.git);
  const release = allowed.find(({ tag }) => !times || times.get(tag)! <= cutoff!);
  if (release !== allowed[0]) plan = withMessage(plan, `${allowed[0]!.tag} is younger than --min-age.`);
  if (!release) return { plan };
  const target = { commit: tags.get(release.tag)!.commit, tag: release.tag };
  if (target.commit === commit || !(await upstream.isAncestor(target.commit, commit)))
    return { plan, target };
  const message = `the pin is ahead of ${release.tag}, so it was not moved back. Correct pinned_tag.`;
  return {
    plan: holdRow(plan, message, project.formatXportCommand("update", plan.name, "--to", release.tag)),
  };
}

async function followBranch(plan: RowPlan, pin: Pin, project: Project, cutoff?: number): Promise<PinMove> {
  const { row, commit } = pin;
  const upstream = await project.requireUpstream(row.upstream);
  const behind = await upstream.countCommits(commit, upstream.head, getSparsePaths(row));
  if (behind === 0) return { plan };
  const obstacle =
    (row.pinned_tag && `${row.pinned_tag} gives no family of releases to follow`) ||
    (row.upgrade_policy !== "track-latest" && `${row.upgrade_policy} does not follow a branch`) ||
    (!(await upstream.isAncestor(commit, upstream.head)) && "the branch does not descend from it");
  if (obstacle) {
    const next = project.formatXportCommand("update", plan.name, "--to", upstream.head);
    return {
      plan: holdRow(plan, `the pin is ${pluralize(behind, "commit")} behind, but ${obstacle}.`, next),
    };
  }
  const newest = await findNewestCommitOlderThan(cutoff, commit, upstream);
  if (newest !== upstream.head) plan = withMessage(plan, "the branch's tip is younger than --min-age.");
  return { plan, target: newest ? { commit: newest } : undefined };
}
