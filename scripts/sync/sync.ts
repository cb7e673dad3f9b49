import { resolve } from "node:path";
import type { RepoReport, SyncResult } from "../../schema/results.ts";
import type { FleetSource } from "../config/fleet.ts";
import { Courier } from "../deliver/courier.ts";
import type { DeliveryOptions, Parcel } from "../deliver/parcel.ts";
import { type Fleet, loadFleet } from "../fleet/fleet.ts";
import { Forges } from "../fleet/forges.ts";
import type { Member } from "../fleet/member.ts";
import { type Selection, selectMembers, WHOLE } from "../fleet/selection.ts";
import { findTarget } from "../fleet/target.ts";
import { Visitor } from "../fleet/visitor.ts";
import { tally } from "../report/outcome.ts";
import { lazy, unique } from "../system/collections.ts";
import { XportError } from "../system/error.ts";
import { relativePath, repositoryTop } from "../system/paths.ts";
import { type Pace, sideBySide } from "../system/progress.ts";
import { describeCascade, sourceName } from "./describe.ts";
import { planMember } from "./plan.ts";
import type { Planned } from "./planned.ts";
import { MemberTemplate } from "./template/member-template.ts";
import { Template } from "./template/template.ts";
import { templateWarnings, uncommittedWarnings } from "./template/warnings.ts";
import { withWatched } from "./watch/plan-watch.ts";
import { noSurvey, surveyFleet } from "./watch/survey.ts";

export interface SyncOptions extends FleetSource, Selection, Pace, DeliveryOptions {
  /** One work tree, offline, instead of the fleet. */
  target?: string;
}

/** Compares a fleet with its template. Throws an `XportError` only where the run cannot start. */
export async function sync(options: SyncOptions = {}): Promise<SyncResult> {
  const forges = new Forges(options);
  const fleet = await loadFleet(options, options.target === undefined ? forges : undefined);
  if (!fleet.settings.templates && !fleet.settings.watch?.length) {
    throw new XportError([
      fleet.document.problem([], 'the fleet has nothing to keep in step. Add "templates" or "watch".'),
    ]);
  }
  const template = await Template.read(fleet);
  const { members, warnings } = await membersFor(fleet, options);
  const visitor = new Visitor(forges);
  const courier = await Courier.prepare(members, visitor, fleet.dir, options);
  const survey = options.target ? noSurvey(fleet) : await surveyFleet(fleet, visitor, options);
  const source = lazy(() => sourceName(template));
  const files = unique(template.layers.flatMap((layer) => [...layer.files.keys()])).toSorted();
  const file = relativePath(
    repositoryTop(fleet.dir) ?? fleet.dir,
    resolve(options.cwd ?? ".", fleet.document.file),
  );
  const syncMember = async (member: Member): Promise<RepoReport> => {
    let exempt: string[] = [];
    const report = await courier.serve(member, async (snapshot): Promise<Parcel<Planned>> => {
      const view = await MemberTemplate.of(template, member, snapshot);
      exempt = files.filter((path) => !view.files.has(path) || !view.mayTouch(path));
      const fromTemplate = await planMember(view, snapshot);
      const plan = await withWatched(fromTemplate, survey.watched, view, snapshot);
      return {
        ...plan,
        unreviewed: plan.changes.some(({ watched }) => watched) ? fromTemplate.changes : undefined,
        keepOpen: !survey.complete || (await template.mayMissRetired()),
        describe: (changes) => describeCascade(changes, member, source()),
      };
    });
    return { ...report, ...(exempt.length > 0 && { exempt }), file, line: member.line ?? 1 };
  };
  const uncommitted =
    options.deliver === "pr" || options.deliver === "push" ? await uncommittedWarnings(template) : [];
  const repos = await sideBySide(members, options, syncMember);
  return {
    version: 1,
    command: "sync",
    shard: options.shard ?? WHOLE,
    files,
    watch: survey.watched.map((one) => one.report()),
    repos,
    summary: tally(repos.map(({ status }) => status)),
    warnings: [...warnings, ...uncommitted, ...(await templateWarnings(template, repos)), ...survey.warnings],
  };
}

export async function membersFor(
  fleet: Fleet,
  options: SyncOptions,
): Promise<{ members: Member[]; warnings: string[] }> {
  if (options.target === undefined)
    return { members: selectMembers(fleet.members, options), warnings: fleet.warnings };
  const narrowed = options.repos?.length || options.groups?.length || options.shard;
  if (narrowed || (options.deliver && options.deliver !== "fix"))
    throw new XportError("--target is one work tree, offline. Drop the flags that select or push.");
  const { member, known } = await findTarget(fleet, resolve(options.cwd ?? ".", options.target));
  if (known) return { members: [member], warnings: [] };
  const stranger = `${options.target} is no member of the fleet, by its path or its origin`;
  if (options.deliver)
    throw new XportError(
      `${stranger}, so its opt-outs are unknown and --fix is refused. Add it under "repos".`,
    );
  return {
    members: [member],
    warnings: [`${stranger}, so it was checked with the fleet's defaults. Add it under "repos".`],
  };
}
