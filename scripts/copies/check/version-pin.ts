import { resolveLocation, toRepoKey, stripCredentials } from "../../lib/git/url.ts";
import type { Checker } from "../../lib/project/verdict.ts";
import { shortenSha } from "../../lib/system/text.ts";
import type { CopiesProject } from "../project.ts";
import {
  describeMisplacedSubmodule,
  findTaggedCommit,
  readPinRecords,
  resolvePin,
  type Pin,
} from "../rows/pin.ts";
import { parseTag } from "../upstream/tag-version.ts";
import { checkCommit } from "./path-drift.ts";
import { checkPinDrift } from "./pin-drift.ts";

export const versionPin: Checker<"version-pin", CopiesProject> = {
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
    if (project.needsRemote(row.upstream)) return;
    const records = await readPinRecords(row, project);
    const head = (await project.getCheckout(row.upstream))?.head;
    Object.assign(verdict.fields, { pinned_sha: records.recorded ?? null, head_sha: head ?? null });
    const pin = await resolvePin(records, project);
    // A tagged pin cannot be an orphan, and asking would fetch the remote's history.
    if (project.isRemote && !findTaggedCommit(pin.recorded!, pin.tags))
      await checkCommit({ alias: row.upstream, key: "the pin", sha: pin.commit }, verdict, project);
    // The ref in .gitmodules may be a tag's name.
    verdict.fields.pinned_sha = row.pinned_sha ?? pin.commit;
    for (const warning of await findPinMismatches(pin, project)) verdict.warn(warning);
    const current = (await project.getSubmoduleCommit(row.upstream)) ?? pin.commit;
    if (current === pin.commit) return checkPinDrift(pin, verdict, project);
    const message = describeMisplacedSubmodule(pin, current);
    const next = head
      ? project.formatGitCommand(row.upstream, "checkout", "--detach", shortenSha(pin.commit))
      : project.formatXportCommand("update", verdict.row.name, "--to", pin.commit);
    verdict.error(message, next);
  },
};

/** A pin is recorded in several places. Returns a warning for each that disagrees with the row. */
async function findPinMismatches(pin: Pin, project: CopiesProject): Promise<string[]> {
  const { row, submodule } = pin;
  const sparseWithoutCone = row.materialization === "sparse" && !row.sparse_cone?.length;
  const warnings = [
    await compareTag(pin, project),
    await compareRef(pin, project),
    await compareUrl(pin, project),
    submodule?.label ? compareLabel(submodule.label, row.pinned_tag) : findOtherTag(pin),
    sparseWithoutCone ? 'the pin is sparse, but every commit counts. Add "sparse_cone".' : undefined,
  ];
  return warnings.filter((warning) => warning !== undefined);
}

async function compareTag(
  { row: { pinned_tag: tag, upstream }, commit, tags }: Pin,
  project: CopiesProject,
): Promise<string | undefined> {
  const tagged = tag && tags.get(tag)?.commit;
  if (!tag || tagged === commit) return undefined;
  if (tagged) return `pinned_tag ${tag} names ${shortenSha(tagged)}, not the pin. Correct one of them.`;
  if (project.isRemote) return `pinned_tag ${tag} is not in the upstream. Correct it.`;
  // A shallow clone seldom has tags, and gets a warning of its own.
  if ((await project.getCheckout(upstream))?.shallow) return undefined;
  return `pinned_tag ${tag} is not in the submodule. Fetch its tags, or correct it.`;
}

async function compareRef(
  { row, submodule, commit, tags }: Pin,
  project: CopiesProject,
): Promise<string | undefined> {
  const ref = submodule?.ref;
  if (!ref || ref === commit) return undefined;
  const resolved =
    findTaggedCommit(ref, tags) ?? (await (await project.getUpstream(row.upstream))?.resolveCommit(ref));
  if (resolved === commit) return undefined;
  return `the ref in .gitmodules is ${ref}, not the pin. Correct one of them.`;
}

async function compareUrl({ row, path }: Pin, project: CopiesProject): Promise<string | undefined> {
  const url = path && (await project.superproject.getUrl(path));
  const { repo } = project.getDeclaration(row.upstream);
  if (!url) return undefined;
  const location = resolveLocation(url, project.manifest.root);
  if (toRepoKey(location) === toRepoKey(project.getUrl(row.upstream))) return undefined;
  return stripCredentials(`the URL in .gitmodules is ${url}, but "repo" is ${repo}. Correct one of them.`);
}

/** A comment such as `engine-b100` has no version, but it may end in a tag that is not on the pin. */
function findOtherTag({ submodule, commit, tags }: Pin): string | undefined {
  const parts = (/[^#;\s]+/.exec(submodule?.comments?.at(-1) ?? "")?.[0] ?? "").split("-");
  const named = parts
    .map((_, at) => parts.slice(at).join("-"))
    .find((name) => /\d/.test(name) && tags.has(name));
  if (!named || tags.get(named)!.commit === commit) return undefined;
  return `the comment in .gitmodules says ${named}, which is not the pin. Correct one of them.`;
}

/** A comment may write a tag differently (`curl-8.19.0` for `curl-8_19_0`), so only the numbers and a release's letter are compared. */
function compareLabel(label: string, tag: string | undefined): string | undefined {
  if (!tag) return undefined;
  const toNumbers = (text: string): string => `.${(text.match(/\d+/g) ?? []).join(".")}`;
  const [labelled, tagged] = [toNumbers(label), toNumbers(tag)];
  const [labelLetter, tagLetter] = [label, tag]
    .map(parseTag)
    .map((version) => (version?.ambiguity === "letter" ? version.patch : 0));
  if ((labelled.endsWith(tagged) || tagged.endsWith(labelled)) && labelLetter === tagLetter) return undefined;
  return `the comment in .gitmodules says ${label}, but pinned_tag is ${tag}. Correct one of them.`;
}
