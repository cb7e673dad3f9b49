import { compareNumbers } from "../../../system/collections.ts";

export interface ParsedVersion {
  /** Only versions of one family compare: `pnpm@` is another than `yarn@`. */
  family: string;
  numbers: number[];
  preRelease: boolean;
}

const VERSION =
  /^([^\d\s]*?[@/_-])?(?:[\^~=]|>= ?)?v?(\d+(?:\.\d+)*)(?:\.[x*])*(-[\w.-]+|(?:rc|alpha|beta|a|b)\d+)?(?:\+[\w.-]+)?$/i;

/** Undefined for a value that has no place in an order, such as `lts/*` or `>=18 <23`. */
export function parseVersion(version: string): ParsedVersion | undefined {
  const [, family = "", numbers, preRelease] = VERSION.exec(version) ?? [];
  return numbers
    ? { family, numbers: numbers.split(".").map(Number), preRelease: preRelease !== undefined }
    : undefined;
}

/** A pre-release ranks below its own release. */
export function compareVersions(a: ParsedVersion, b: ParsedVersion): number {
  return compareNumbers(a.numbers, b.numbers) || Number(b.preRelease) - Number(a.preRelease);
}
