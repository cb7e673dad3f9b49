import type { FieldsOf } from "../../../schema/results.ts";
import { pluralize } from "../../lib/system/text.ts";
import type { Releases } from "../upstream/releases.ts";
import type { Upstream } from "../upstream/upstream.ts";
import {
  findPinReleaseWarnings,
  findSparseWarnings,
  getSparsePaths,
  isTipFollowing,
  type Pin,
  readPinReleases,
} from "../rows/pin.ts";
import type { CopiesProject } from "../project.ts";
import type { Verdict } from "../../lib/project/verdict.ts";

type PinVerdict = Verdict<FieldsOf<"version-pin">>;

export async function checkPinDrift(pin: Pin, verdict: PinVerdict, project: CopiesProject): Promise<void> {
  const { row } = pin;
  const releases = await readPinReleases(pin, project);
  if (releases) await checkReleases(pin, releases, verdict, project);
  else if (row.drift_on === "release" || row.pinned_tag || row.tag_pattern) {
    const reason = row.pinned_tag
      ? `pinned_tag ${row.pinned_tag} gives no family of releases`
      : "no release tag is on the pin";
    verdict.warn(
      `${reason}, so only commits are counted. Set ${row.pinned_tag ? '"tag_pattern"' : '"pinned_tag"'}.`,
    );
  }
  const byRelease = row.drift_on === "release" && releases !== undefined;
  // A release pin needs only the remote's list of tags, however large the upstream is.
  if (byRelease && project.isRemote) return;
  const upstream = await project.requireUpstream(row.upstream);
  if (upstream.shallow)
    verdict.warn(
      "the submodule is a shallow clone, so the pin may be further behind than it looks. Add --fetch.",
    );
  const behind = await checkCommitCount(pin, upstream, verdict, byRelease);
  if (!behind || byRelease) return;
  const follows = releases ? isTipFollowing(pin) : row.upgrade_policy === "track-latest";
  const command = follows ? "update" : "diff";
  const next = project.formatXportCommand(command, verdict.row.name);
  verdict.drift(`the pin is ${behind} (${row.upgrade_policy}).`, next);
}

async function checkReleases(
  pin: Pin,
  releases: Releases,
  verdict: PinVerdict,
  project: CopiesProject,
): Promise<void> {
  const { pinned } = releases;
  const [latest, allowed] = [releases.newer[0], releases.allowed[0]];
  Object.assign(verdict.fields, { latest_tag: latest?.tag ?? null, allowed_tag: allowed?.tag ?? null });
  if (latest) {
    const taken = allowed ? `moves the pin only as far as ${allowed.tag}` : "leaves that update for review";
    const policy = allowed === latest ? "" : `; the policy ${pin.row.upgrade_policy} ${taken}`;
    const flags = allowed ? [] : ["--to", latest.tag];
    const next = project.formatXportCommand("update", verdict.row.name, ...flags);
    verdict.drift(`${latest.tag} is out, and the pin is ${pinned.tag}${policy}.`, next);
  }
  for (const warning of await findPinReleaseWarnings(pin, releases, project)) verdict.warn(warning);
}

/** Records the count, and returns it as a phrase if it is above zero. */
async function checkCommitCount(
  { row, submodule, branch: configured, commit, tags }: Pin,
  upstream: Upstream,
  verdict: PinVerdict,
  isOptional: boolean,
): Promise<string | undefined> {
  const branch = await upstream.findTrackedBranch(configured);
  if (!branch) {
    if (!isOptional)
      verdict.warn(
        "the submodule has no origin/HEAD, origin/main or origin/master, so drift cannot be seen. Fetch one.",
      );
    return undefined;
  }
  if (configured && ![branch.name, row.pinned_tag].includes(configured) && !tags.has(configured)) {
    verdict.warn(
      `the branch "${configured}"${configured === submodule?.branch ? " in .gitmodules" : ""} is not in the ${upstream.fetcher ? "upstream" : "submodule"}, so origin/${branch.name} was used. Fetch or correct it.`,
    );
  }
  // A truncated history cannot show that a branch is older than the pin, but their dates can.
  if (upstream.shallow && (await upstream.isOlder(branch.sha, commit))) return undefined;
  const missing = isOptional
    ? []
    : await findSparseWarnings(row, upstream, branch.sha, `origin/${branch.name}`);
  for (const warning of missing) verdict.warn(warning);
  const count = await upstream.countCommits(commit, branch.sha, getSparsePaths(row));
  verdict.fields.drift_count = count;
  if (count === 0) return undefined;
  return `${upstream.shallow ? "at least " : ""}${pluralize(count, "commit")} behind origin/${branch.name}`;
}
