import { shortSha } from "../../../system/text.ts";
import { type Pin, type PinRecords, readPinRecords, findTaggedCommit } from "../../../project/pin.ts";
import { checkPinDrift } from "./pin-drift.ts";
import { findPinMismatches } from "./pin-mismatches.ts";
import type { Project } from "../../../project/project.ts";
import { requireCommit } from "./path-drift.ts";
import type { Checker, Verdict } from "./verdict.ts";

export const versionPin: Checker<"version-pin"> = {
  fields: ({ upstream, pinned_sha = null, pinned_tag = null, upgrade_policy }) => ({
    upstream,
    pinned_sha,
    pinned_tag,
    upgrade_policy,
    head_sha: null,
    drift_count: 0,
    latest_tag: null,
    allowed_tag: null,
  }),

  async check(row, verdict, project) {
    const records = await readPinRecords(row, project);
    const head = (await project.checkout(row.upstream))?.head;
    Object.assign(verdict.fields, { pinned_sha: records.written ?? null, head_sha: head ?? null });
    const pin = await requirePin(records, verdict, project);
    if (!pin) return;
    // The ref in .gitmodules may be a tag's name.
    verdict.fields.pinned_sha = row.pinned_sha ?? pin.commit;
    for (const warning of await findPinMismatches(pin, project)) verdict.warn(warning);
    const at = head ?? (await project.superproject.gitlink(pin.path)) ?? pin.commit;
    if (at === pin.commit) return checkPinDrift(pin, verdict, project);
    const message = `${pin.path} is at ${shortSha(at)}, but the pin is ${shortSha(pin.commit)}. Check the pin out, or change it.`;
    verdict.error(
      message,
      head
        ? project.gitCommand(row.upstream, "checkout", "--detach", shortSha(pin.commit))
        : project.xportCommand("update", verdict.row.name, "--to", pin.commit),
    );
  },
};

/** A remote's history is fetched only where its list of tags does not name the pin. */
export async function requirePin(
  records: PinRecords,
  verdict: Verdict,
  project: Project,
): Promise<Pin | undefined> {
  const { row, path, written: sha } = records;
  const alias = row.upstream;
  if (!project.isRemote && !(await project.requireUpstream(alias, verdict))) return undefined;
  if (!sha)
    return void verdict.error(
      `nothing pins ${path}: it has no ref in .gitmodules and no gitlink. Add "pinned_sha".`,
    );
  const tags = await project.tags(alias);
  const commit =
    findTaggedCommit(sha, tags) ??
    (await requireCommit(
      { alias, upstream: (await project.upstream(alias))!, sha, key: "the pin" },
      verdict,
      project,
    ));
  return commit === undefined ? undefined : { ...records, commit, tags };
}
