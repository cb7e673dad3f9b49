import type { FieldsOf } from "../../../../schema/results.ts";
import { plural } from "../../../system/text.ts";
import { type Releases, findReleases } from "../../../upstream/releases.ts";
import type { Upstream } from "../../../upstream/upstream.ts";
import { getSparsePaths, type Pin } from "../../../project/pin.ts";
import type { Project } from "../../../project/project.ts";
import type { Verdict } from "./verdict.ts";

type PinVerdict = Verdict<FieldsOf<"version-pin">>;

export async function checkPinDrift(pin: Pin, verdict: PinVerdict, project: Project): Promise<void> {
  const { row, commit, tags } = pin;
  const releases = findReleases(row, commit, tags);
  if (releases) await judgeReleases(pin, releases, verdict, project);
  else if (row.drift_on === "release" || row.pinned_tag || row.tag_pattern) {
    const why = row.pinned_tag
      ? `pinned_tag ${row.pinned_tag} gives no family of releases`
      : "no release tag is on the pin";
    verdict.warn(
      `${why}, so only commits are counted. Set ${row.pinned_tag ? '"tag_pattern"' : '"pinned_tag"'}.`,
    );
  }
  const byRelease = row.drift_on === "release" && releases !== undefined;
  // A release pin needs only the remote's list of tags, however large the upstream is.
  if (byRelease && project.isRemote) return;
  const upstream = (await project.upstream(row.upstream))!;
  if (upstream.shallow)
    verdict.warn(
      "the submodule is a shallow clone, so the pin may be further behind than it looks. Use --remote.",
    );
  const behind = await countCommits(pin, upstream, verdict, byRelease);
  if (!behind || byRelease) return;
  const next = project.xportCommand(
    !releases && row.upgrade_policy === "track-latest" ? "update" : "diff",
    verdict.row.name,
  );
  verdict.drift(`the pin is ${behind} (${row.upgrade_policy}).`, next);
}

async function judgeReleases(
  pin: Pin,
  releases: Releases,
  verdict: PinVerdict,
  project: Project,
): Promise<void> {
  const {
    pinned,
    newer: [latest],
    allowed: [allowed],
  } = releases;
  Object.assign(verdict.fields, { latest_tag: latest?.tag ?? null, allowed_tag: allowed?.tag ?? null });
  if (latest) {
    const policy =
      allowed === latest
        ? ""
        : `; ${pin.row.upgrade_policy} takes ${allowed ? allowed.tag : "none"} without review`;
    const next = project.xportCommand("update", verdict.row.name, ...(allowed ? [] : ["--to", latest.tag]));
    verdict.drift(`${latest.tag} is out, and the pin is ${pinned.tag}${policy}.`, next);
  }
  const successor = await successorOf(pin, releases, project);
  if (successor)
    verdict.warn(
      `the releases after ${(latest ?? pinned).tag} seem to go on as ${successor}. Move the pin to that family with --to, or set "tag_pattern".`,
    );
}

/** A higher version of another family that descends from this family's last release. */
async function successorOf(
  { row, tags, commit }: Pin,
  { newer: [latest], rivals }: Releases,
  project: Project,
): Promise<string | undefined> {
  if (rivals.length === 0) return undefined;
  const upstream = (await project.upstream(row.upstream))!;
  const descendants = await upstream.tagsAfter(latest ? tags.get(latest.tag)!.commit : commit);
  return rivals.find(({ tag }) => descendants.has(tag))?.tag;
}

/** Records the count, and says it in words where it is above zero. */
async function countCommits(
  { row, submodule, commit, tags }: Pin,
  upstream: Upstream,
  verdict: PinVerdict,
  optional: boolean,
): Promise<string | undefined> {
  const named = submodule?.branch;
  const branch = await upstream.trackedBranch(named);
  if (!branch) {
    if (!optional)
      verdict.warn(
        "the submodule has no origin/HEAD, origin/main or origin/master, so drift cannot be seen. Fetch one.",
      );
    return undefined;
  }
  if (named && ![branch.name, row.pinned_tag].includes(named) && !tags.has(named)) {
    verdict.warn(
      `the branch "${named}" in .gitmodules is not in the ${upstream.supplier ? "upstream" : "submodule"}, so origin/${branch.name} was used. Fetch or correct it.`,
    );
  }
  // A cut history does not show that a branch is older than the pin; their dates do.
  if (upstream.shallow && (await upstream.timeOf(branch.sha)) < (await upstream.timeOf(commit)))
    return undefined;
  const count = (verdict.fields.drift_count = await upstream.count(commit, branch.sha, getSparsePaths(row)));
  return count === 0
    ? undefined
    : `${upstream.shallow ? "at least " : ""}${plural(count, "commit")} behind origin/${branch.name}`;
}
