import type { RowOf } from "../../schema/manifest.ts";
import type { Tags } from "../git/tags.ts";
import { compareNumbers, compareStrings, unique } from "../system/collections.ts";
import { getMessage, XportError } from "../system/error.ts";
import { finishesInTime } from "../system/regex-timeout.ts";
import { parseTag, startsWithYear, type TagVersion } from "./tag-version.ts";

type PinRow = Pick<RowOf<"version-pin">, "pinned_tag" | "tag_pattern" | "upgrade_policy">;

export interface Releases {
  pinned: TagVersion;
  /** These are the family's releases above the pin, on any branch, newest first. */
  newer: TagVersion[];
  /** The policy takes these newer releases without review. */
  allowed: TagVersion[];
  /** These are higher releases of other families, lowest first. The project may have switched to one of them. */
  otherFamilies: TagVersion[];
}

/** Returns undefined if the pin's tag, or else a tag on its commit, gives no family. */
export function findReleases(row: PinRow, commit: string, tags: Tags): Releases | undefined {
  const names = unique([...tags.keys(), ...(row.pinned_tag ? [row.pinned_tag] : [])]);
  const versions =
    row.tag_pattern === undefined
      ? names.flatMap((name) => parseTag(name) ?? [])
      : parseWithPattern(row.tag_pattern, names);
  const isPin = ({ tag }: TagVersion): boolean =>
    row.pinned_tag ? tag === row.pinned_tag : tags.get(tag)?.commit === commit;
  const [pinned] = versions.filter(isPin).toSorted(createPinTagComparator(versions));
  if (!pinned) return undefined;
  const isPlausible = (version: TagVersion): boolean =>
    row.tag_pattern !== undefined || !startsWithYear(version) || startsWithYear(pinned);
  const releases = versions
    .filter((version) => !version.suffix && isPlausible(version))
    .toSorted(compareNewestFirst);
  const newer = releases.filter((version) => isSameFamily(version, pinned) && isAbove(version, pinned));
  const allows = {
    "track-latest": () => true,
    "major-gate": ({ numbers }: TagVersion) => numbers[0] === pinned.numbers[0],
    locked: () => false,
  };
  const otherFamilies = releases.filter(
    (version) =>
      !isSameFamily(version, pinned) && mayFollow(version, pinned) && isAbove(version, newer[0] ?? pinned),
  );
  return {
    pinned,
    newer,
    allowed: newer.filter(allows[row.upgrade_policy]),
    otherFamilies: otherFamilies.toReversed(),
  };
}

function isSameFamily(a: TagVersion, b: TagVersion): boolean {
  return a.prefix === b.prefix && a.separator === b.separator;
}

/** Beside versions of several numbers, a tag with one, such as `build-77`, is only a counter. */
function mayFollow(version: TagVersion, pinned: TagVersion): boolean {
  return version.numbers.length > 1 || pinned.numbers.length === 1;
}

/** A pre-release ranks below its own release. */
function isAbove(release: TagVersion, other: TagVersion): boolean {
  return (compareNumbers(release.numbers, other.numbers) || Number(other.suffix !== "")) > 0;
}

/** `v2.0.0` comes before `v2`, because projects move the shorter tag. */
function compareNewestFirst(a: TagVersion, b: TagVersion): number {
  return (
    compareNumbers(b.numbers, a.numbers) ||
    b.numbers.length - a.numbers.length ||
    compareStrings(a.tag, b.tag)
  );
}

/** Among the tags on one commit, this prefers a release, then a version over a counter, then the largest family. */
function createPinTagComparator(versions: TagVersion[]): (a: TagVersion, b: TagVersion) => number {
  const countFamily = (version: TagVersion): number =>
    versions.filter((other) => isSameFamily(other, version)).length;
  return (a, b) =>
    Number(a.suffix !== "") - Number(b.suffix !== "") ||
    Number(a.numbers.length === 1) - Number(b.numbers.length === 1) ||
    countFamily(b) - countFamily(a) ||
    compareNewestFirst(a, b);
}

function parseWithPattern(pattern: string, names: string[]): TagVersion[] {
  const regex = compilePattern(pattern);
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

function compilePattern(pattern: string): RegExp {
  try {
    return new RegExp(pattern);
  } catch (error) {
    throw new XportError(`tag_pattern: ${getMessage(error)}. Correct it.`);
  }
}
