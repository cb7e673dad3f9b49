import { resolve } from "node:path";
import type { RepoReport, SyncResult } from "../../../schema/results.ts";
import type { FleetSource } from "../../config/fleet.ts";
import { Courier } from "../../deliver/process-repo.ts";
import type { DeliveryOptions, RepoPlan } from "../../deliver/plan.ts";
import { type Fleet, loadFleet } from "../../fleet/fleet.ts";
import { Forges } from "../../fleet/forges.ts";
import type { Member } from "../../fleet/member.ts";
import { type Selection, selectMembers, SINGLE_SHARD } from "../../fleet/selection.ts";
import { findTarget } from "../../fleet/target.ts";
import { RepoReader } from "../../fleet/repo-reader.ts";
import { countStatuses } from "../../results/outcome.ts";
import { lazy, unique } from "../../system/collections.ts";
import { XportError } from "../../system/error.ts";
import { relativePath, findRepoRoot } from "../../system/paths.ts";
import { type ConcurrencyOptions, mapConcurrent } from "../../system/progress.ts";
import { describeCascade, getTemplateRepoName } from "./describe.ts";
import { planTemplateChanges } from "./plan.ts";
import type { SyncChange } from "./sync-change.ts";
import { MemberTemplate } from "../../template/member-template.ts";
import { Template } from "../../template/template.ts";
import { findTemplateWarnings, warnIfUncommitted } from "../../template/warnings.ts";
import { addWatchedChanges } from "./watch/plan-watch.ts";
import { skipWatchedValues, readWatchedValues } from "./watch/watched-values.ts";

export interface SyncOptions extends FleetSource, Selection, ConcurrencyOptions, DeliveryOptions {
  /** One work tree, offline, instead of the fleet. */
  target?: string;
}

/** Compares a fleet with its template. Throws an `XportError` only where the run cannot start. */
export async function sync(options: SyncOptions = {}): Promise<SyncResult> {
  const forges = new Forges(options);
  const fleet = await loadFleet(options, options.target === undefined ? forges : undefined);
  if (!fleet.settings.templates && !fleet.settings.watch?.length) {
    throw new XportError([
      fleet.document.problem([], 'the fleet has nothing to keep in sync. Add "templates" or "watch".'),
    ]);
  }
  const template = await Template.read(fleet);
  const { members, warnings } = await selectSyncMembers(fleet, options);
  const visitor = new RepoReader(forges);
  const courier = await Courier.prepare(members, visitor, fleet.dir, options);
  const survey = options.target ? skipWatchedValues(fleet) : await readWatchedValues(fleet, visitor, options);
  const source = lazy(() => getTemplateRepoName(template));
  const files = unique(template.layers.flatMap((layer) => [...layer.files.keys()])).toSorted();
  const file = relativePath(
    findRepoRoot(fleet.dir) ?? fleet.dir,
    resolve(options.cwd ?? ".", fleet.document.file),
  );
  const syncMember = async (member: Member): Promise<RepoReport> => {
    let exempt: string[] = [];
    const report = await courier.serve(member, async (snapshot): Promise<RepoPlan<SyncChange>> => {
      const view = await MemberTemplate.create(template, member, snapshot);
      exempt = files.filter((path) => !view.files.has(path) || !view.mayWrite(path));
      const fromTemplate = await planTemplateChanges(view, snapshot);
      const plan = await addWatchedChanges(fromTemplate, survey.watched, view, snapshot);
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
    options.deliver === "pr" || options.deliver === "push" ? await warnIfUncommitted(template) : [];
  const repos = await mapConcurrent(members, options, syncMember);
  return {
    version: 1,
    command: "sync",
    shard: options.shard ?? SINGLE_SHARD,
    files,
    watch: survey.watched.map((one) => one.report()),
    repos,
    summary: countStatuses(repos.map(({ status }) => status)),
    warnings: [
      ...warnings,
      ...uncommitted,
      ...(await findTemplateWarnings(template, repos)),
      ...survey.warnings,
    ],
  };
}

export async function selectSyncMembers(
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
  const stranger = `${options.target} is not a member of the fleet, by its path or its origin`;
  if (options.deliver)
    throw new XportError(
      `${stranger}, so its opt-outs are unknown and --fix is refused. Add it under "repos".`,
    );
  return {
    members: [member],
    warnings: [`${stranger}, so it was checked with the fleet's defaults. Add it under "repos".`],
  };
}
