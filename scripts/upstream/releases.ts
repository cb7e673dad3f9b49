import type { RowOf } from "../../schema/manifest.ts";
import type { Tags } from "../git/tags.ts";
import { compareNumbers, compareStrings, unique } from "../system/collections.ts";
import { getMessage, XportError } from "../system/error.ts";
import { finishesInTime } from "../system/regex-timeout.ts";
import { parseTag, startsWithYear, type TagVersion } from "./tag-version.ts";

type PinRow = Pick<RowOf<"version-pin">, "pinned_tag" | "tag_pattern" | "upgrade_policy">;

export interface Releases {
  pinned: TagVersion;
  /** The family's releases above the pin, newest first, on whatever branch they lie. */
  newer: TagVersion[];
  /** Those of them that the policy takes without review. */
  allowed: TagVersion[];
  /** Releases of other families above all of these, lowest first. One may be where the project went on. */
  rivals: TagVersion[];
}

/** Undefined where the pin's tag, or else a tag on its commit, gives no family. */
export function findReleases(row: PinRow, commit: string, tags: Tags): Releases | undefined {
  const names = unique([...tags.keys(), ...(row.pinned_tag ? [row.pinned_tag] : [])]);
  const versions =
    row.tag_pattern === undefined
      ? names.flatMap((name) => parseTag(name) ?? [])
      : byPattern(row.tag_pattern, names);
  const isPin = ({ tag }: TagVersion): boolean =>
    row.pinned_tag ? tag === row.pinned_tag : tags.get(tag)?.commit === commit;
  const [pinned] = versions.filter(isPin).toSorted(likeliestFirst(versions));
  if (!pinned) return undefined;
  const plausible = (version: TagVersion): boolean =>
    row.tag_pattern !== undefined || !startsWithYear(version) || startsWithYear(pinned);
  const releases = versions.filter((version) => !version.suffix && plausible(version)).toSorted(newestFirst);
  const newer = releases.filter((version) => related(version, pinned) && isAbove(version, pinned));
  const allows = {
    "track-latest": () => true,
    "major-gate": ({ numbers }: TagVersion) => numbers[0] === pinned.numbers[0],
    locked: () => false,
  };
  const rivals = releases.filter(
    (version) =>
      !related(version, pinned) && mayFollow(version, pinned) && isAbove(version, newer[0] ?? pinned),
  );
  return { pinned, newer, allowed: newer.filter(allows[row.upgrade_policy]), rivals: rivals.toReversed() };
}

function related(a: TagVersion, b: TagVersion): boolean {
  return a.prefix === b.prefix && a.separator === b.separator;
}

/** Beside versions of several numbers, a tag with one, such as `build-77`, only counts something. */
function mayFollow(version: TagVersion, pinned: TagVersion): boolean {
  return version.numbers.length > 1 || pinned.numbers.length === 1;
}

/** A pre-release ranks below its own release. */
function isAbove(release: TagVersion, other: TagVersion): boolean {
  return (compareNumbers(release.numbers, other.numbers) || Number(other.suffix !== "")) > 0;
}

/** Of `v2` and `v2.0.0`, the shorter is the one that moves. */
function newestFirst(a: TagVersion, b: TagVersion): number {
  return (
    compareNumbers(b.numbers, a.numbers) ||
    b.numbers.length - a.numbers.length ||
    compareStrings(a.tag, b.tag)
  );
}

/** Among the tags on one commit: a release, then a version before a mere count, then one of the largest family. */
function likeliestFirst(versions: TagVersion[]): (a: TagVersion, b: TagVersion) => number {
  const familySize = (version: TagVersion): number =>
    versions.filter((other) => related(other, version)).length;
  return (a, b) =>
    Number(a.suffix !== "") - Number(b.suffix !== "") ||
    Number(a.numbers.length === 1) - Number(b.numbers.length === 1) ||
    familySize(b) - familySize(a) ||
    newestFirst(a, b);
}

function byPattern(pattern: string, names: string[]): TagVersion[] {
  const regex = compile(pattern);
  let matches: (RegExpExecArray | null)[] = [];
  if (!finishesInTime(() => void (matches = names.map((name) => regex.exec(name))))) {
    throw new XportError(
      `tag_pattern ${pattern} backtracks without end, and was stopped. Remove its nested repeats.`,
    );
  }
  return names.flatMap((tag, index) => {
    const numbers = matches[index]?.slice(1).join(" ").match(/\d+/g)?.map(Number);
    return numbers ? [{ tag, prefix: "", separator: "", numbers, suffix: "" }] : [];
  });
}

function compile(pattern: string): RegExp {
  try {
    return new RegExp(pattern);
  } catch (error) {
    throw new XportError(`tag_pattern: ${getMessage(error)}. Correct it.`);
  }
}
