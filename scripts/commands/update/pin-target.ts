import { getSparsePaths, type Pin } from "../../project/pin.ts";
import type { Project } from "../../project/project.ts";
import { readTagTimes } from "../../git/tags.ts";
import { XportError } from "../../system/error.ts";
import { plural, suggest } from "../../system/text.ts";
import { type Releases, findReleases } from "../../upstream/releases.ts";
import type { Upstream } from "../../upstream/upstream.ts";
import type { PinPlan, Target, TimedChoices } from "./row-plan.ts";

/** Where a pin is to move; undefined where it stays. It never goes backwards, or off its releases, by itself. */
export async function pinTarget(
  pin: Pin,
  plan: PinPlan,
  project: Project,
  choices: TimedChoices,
): Promise<Target | undefined> {
  const { to } = choices;
  const upstream = async (): Promise<Upstream> => (await project.upstream(pin.row.upstream))!;
  if (to !== undefined) {
    const target = await namedTarget(to, await upstream());
    return {
      ...target,
      tag:
        target.tag ??
        findReleases({ ...pin.row, pinned_tag: undefined }, target.commit, pin.tags)?.pinned.tag,
    };
  }
  const cutoff = cutoffOf(choices);
  const releases = findReleases(pin.row, pin.commit, pin.tags);
  const moveBy = (ref: string): string => project.xportCommand("update", plan.placed.name, "--to", ref);
  return releases
    ? byRelease(pin, releases, plan, { upstream, cutoff, moveBy })
    : byBranch(pin, plan, { upstream, cutoff, moveBy });
}

export function cutoffOf({ minAge, now }: TimedChoices): number | undefined {
  return minAge ? now / 1000 - minAge * 86_400 : undefined;
}

export async function namedTarget(ref: string, upstream: Upstream): Promise<Target> {
  const tags = await upstream.tags();
  const tagged = tags.get(ref);
  if (tagged) return { commit: tagged.commit, tag: ref };
  const branch = /^[^\s~^:@{]+$/.test(ref)
    ? await upstream.commit(`refs/remotes/origin/${ref.replace(/^origin\//, "")}`)
    : undefined;
  const commit =
    branch ?? (/^[0-9a-f]{7,64}$/i.test(ref) ? await upstream.commit(ref.toLowerCase()) : undefined);
  if (!commit)
    throw new XportError(
      `--to ${ref} is not a tag, branch or commit of the upstream. ${suggest(ref, tags.keys())}`,
    );
  return { commit };
}

interface Means {
  upstream: () => Promise<Upstream>;
  /** What is younger than this, in seconds, is still soaking. */
  cutoff?: number;
  moveBy: (ref: string) => string;
}

async function byRelease(
  { row, commit, tags }: Pin,
  { newer: [latest], allowed }: Releases,
  plan: PinPlan,
  means: Means,
): Promise<Target | undefined> {
  if (latest && latest !== allowed[0])
    plan.needsPerson(
      `${latest.tag} is out, which ${row.upgrade_policy} leaves for review.`,
      means.moveBy(latest.tag),
    );
  if (allowed.length === 0) return undefined;
  const upstream = await means.upstream();
  const times = means.cutoff === undefined ? undefined : await readTagTimes(upstream.git);
  const ripe = allowed.find(({ tag }) => !times || times.get(tag)! <= means.cutoff!);
  if (ripe !== allowed[0]) plan.report.messages.push(`${allowed[0]!.tag} is younger than --min-age.`);
  if (!ripe) return undefined;
  const target = { commit: tags.get(ripe.tag)!.commit, tag: ripe.tag };
  if (target.commit === commit || !(await upstream.isAncestor(target.commit, commit))) return target;
  return void plan.needsPerson(
    `the pin is ahead of ${ripe.tag}, so it was not moved back. Correct pinned_tag.`,
    means.moveBy(ripe.tag),
  );
}

async function byBranch({ row, commit }: Pin, plan: PinPlan, means: Means): Promise<Target | undefined> {
  const upstream = await means.upstream();
  const behind = await upstream.count(commit, upstream.head, getSparsePaths(row));
  if (behind === 0) return undefined;
  const obstacle =
    (row.pinned_tag && `${row.pinned_tag} gives no family of releases to follow`) ||
    (row.upgrade_policy !== "track-latest" && `${row.upgrade_policy} does not follow a branch`) ||
    (!(await upstream.isAncestor(commit, upstream.head)) && "the branch does not descend from it");
  if (obstacle)
    return void plan.needsPerson(
      `the pin is ${plural(behind, "commit")} behind, but ${obstacle}.`,
      means.moveBy(upstream.head),
    );
  const ripe = await newestCommitOlderThan(upstream, commit, means.cutoff);
  if (ripe !== upstream.head) plan.report.messages.push("the branch's tip is younger than --min-age.");
  return ripe ? { commit: ripe } : undefined;
}

/** The newest commit of the branch itself, after `from`, that has soaked. */
export async function newestCommitOlderThan(
  upstream: Upstream,
  from: string | undefined,
  cutoff?: number,
): Promise<string | undefined> {
  if (cutoff === undefined) return upstream.head;
  const args = [
    "rev-list",
    "--first-parent",
    "--max-count=1",
    `--min-age=${Math.floor(cutoff)}`,
    from ? `${from}..${upstream.head}` : upstream.head,
  ];
  const ripe = await upstream.git.text(args);
  return ripe && (!from || (await upstream.isAncestor(from, ripe))) ? ripe : undefined;
}
