import { posix } from "node:path";
import type { LiftResult } from "../../../schema/command-results.ts";
import type { FleetSource } from "../../config/fleet.ts";
import { createChange, type FileContent, createRedactedDiff } from "../../deliver/change.ts";
import { writeChanges } from "../../deliver/work-tree.ts";
import { loadFleet } from "../../fleet/fleet.ts";
import { Forges } from "../../fleet/forges.ts";
import { selectMembers } from "../../fleet/selection.ts";
import type { Snapshot } from "../../snapshot/snapshot.ts";
import { RepoReader } from "../../fleet/repo-reader.ts";
import { mergeThreeWays } from "../../git/merge-file.ts";
import { isFolder, MODE } from "../../git/objects.ts";
import { XportError } from "../../system/error.ts";
import { normalizePath } from "../../system/paths.ts";
import { suggest } from "../../system/text.ts";
import { findMergeInputs } from "./merge-inputs.ts";
import type { TemplateEntry, MemberFile } from "../../template/modes/mode.ts";
import { getMode } from "../../template/modes/modes.ts";
import { getTemplateEntry } from "../sync/plan.ts";
import { toMemberFile } from "../sync/sync-change.ts";
import { type ManagedFile, MemberTemplate } from "../../template/member-template.ts";
import { Template } from "../../template/template.ts";
import { TEMPLATE_SUFFIX, type Version } from "../../template/version.ts";

export interface LiftOptions extends FleetSource {
  repo: string;
  path: string;
  dryRun?: boolean;
}

interface Lifted {
  file: ManagedFile;
  /** Absent where the copy holds no edit. */
  merged?: FileContent & { clean: boolean };
}

/** Brings a repository's edit into the template, merged three ways so that it undoes no newer change there. */
export async function lift(options: LiftOptions): Promise<LiftResult> {
  const path = normalizePath(options.path);
  const forges = new Forges();
  const fleet = await loadFleet(options, forges);
  const member = selectMembers(fleet.members, { repos: [options.repo] })[0]!;
  const template = await Template.read(fleet);
  const reader = new RepoReader(forges);
  const liftFrom = async (snapshot: Snapshot | undefined): Promise<Lifted> => {
    if (!snapshot) throw new XportError(`${member.name} is empty.`);
    return planLift(path, await MemberTemplate.create(template, member, snapshot), snapshot);
  };
  let lifted = await reader.read(member, liftFrom, member.checkout ? "checkout" : "remote");
  if (!lifted.merged && member.url && member.checkout) lifted = await reader.read(member, liftFrom);
  return { version: 1, command: "lift", repo: member.name, path, ...(await deliver(lifted, options.dryRun)) };
}

async function planLift(path: string, view: MemberTemplate, snapshot: Snapshot): Promise<Lifted> {
  const file = view.files.get(path);
  if (!file)
    throw new XportError(
      `${path} is in no layer that applies to ${view.member.name}. ${suggest(path, view.files.keys())}`,
    );
  if (TEMPLATE_SUFFIX.test(file.source))
    throw new XportError(
      `${path} is rendered, so an edit cannot be traced back. Edit ${file.layer.dir}/${file.source} by hand.`,
    );
  const entry = await snapshot.entry(path);
  if (!entry || isFolder(entry))
    throw new XportError(`${view.member.name} has no file ${path}, so there is nothing to lift.`);
  if ((entry.mode === MODE.link) !== (file.version.mode === MODE.link))
    throw new XportError(
      `${path} is a link on one side and a file on the other. Change ${file.layer.dir}/${file.source} by hand.`,
    );
  const [canon, copy, past] = [
    await getTemplateEntry(path, view),
    toMemberFile(snapshot, path, entry),
    await view.getPast(path),
  ];
  if (!(await holdsEdit(copy, canon, past.versions))) return { file };
  if (!past.complete)
    throw new XportError(
      "without the template's whole git history, lifting could undo newer changes. Commit the template, in a full clone.",
    );
  const { base, theirs } = await findMergeInputs(copy, canon, past.versions);
  const merged = await mergeThreeWays({ ours: canon.version.bytes, base: base.bytes, theirs }, [
    "template",
    "base",
    view.member.name,
  ]);
  const liftsMode = ownsMode(canon) && copy.mode !== base.mode;
  return { file, merged: { ...merged, mode: liftsMode ? copy.mode : canon.version.mode } };
}

async function holdsEdit(copy: MemberFile, canon: TemplateEntry, past: Version[]): Promise<boolean> {
  const { adopt, countMissedVersions: missed } = getMode(canon);
  const differs =
    (ownsMode(canon) && copy.mode !== canon.version.mode) ||
    !(await adopt(copy, canon)).equals(canon.version.bytes);
  return differs && (await missed(copy, canon, past)) === undefined;
}

/** Whether the executable bit is the template's. */
function ownsMode({ rule }: TemplateEntry): boolean {
  return (rule.mode ?? "copy") === "copy";
}

async function deliver(
  { file, merged }: Lifted,
  dryRun?: boolean,
): Promise<Pick<LiftResult, "file" | "state" | "diff">> {
  const { layer, source, version } = file;
  const name = posix.join(layer.dir, source);
  const diff = merged ? await createRedactedDiff(name, version, merged) : "";
  if (merged && !merged.clean) return { file: name, state: "conflict", diff };
  if (!diff) return { file: name, state: "unchanged", diff };
  const [failure] = dryRun
    ? []
    : await writeChanges(layer.tree, [createChange(source, await layer.tree.entry(source), merged)]);
  if (failure) throw new XportError(failure);
  return { file: name, state: dryRun ? "planned" : "written", diff };
}
