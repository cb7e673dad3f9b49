export interface TagVersion {
  tag: string;
  /** The prefix and the separator define the family: `curl-` and `_` for `curl-8_19_0`. */
  prefix: string;
  separator: string;
  numbers: number[];
  /** A pre-release has text after its numbers. For a release, this is empty. */
  suffix: string;
}

const SUFFIX = String.raw`(-[a-z][\w.-]*|[._]?(?:rc|alpha|beta|pre|dev)[\w.-]*|[ab]\d+)?`;

/** Dots are tried first, so that the `2-10` in `pcre2-10.42` is not taken for a version. */
const FORMS = [
  String.raw`\d+(?:\.\d+)+`,
  String.raw`\d+(?:_\d+)+`,
  String.raw`\d+(?:-\d+)+`,
  String.raw`\d+`,
].map((numbers) => new RegExp(String.raw`^(.*?)(?<!\d)(${numbers})${SUFFIX}$`, "i"));

/** The `3-1` of `v1.2.3-1` is not a version: its family would never see `v1.3.0-1`. */
const PART_OF_A_VERSION = /\d\.(\d|$)|\d_\d/;

/** Returns undefined for a tag such as `stable` or `epochs/three_hourly/2026-02-24_21H`. */
export function parseTag(tag: string): TagVersion | undefined {
  const [, prefix, digits, suffix = ""] = FORMS.map((form) => form.exec(tag)).find(Boolean) ?? [];
  if (prefix === undefined || !digits || PART_OF_A_VERSION.test(prefix)) return undefined;
  const separator = /\D/.exec(digits)?.[0] ?? (prefix.endsWith("_") ? "_" : ".");
  return { tag, prefix, separator, numbers: digits.split(separator).map(Number), suffix };
}

/** The year may also be the start of a date, such as 20240131. */
export function startsWithYear({ numbers: [first] }: TagVersion): boolean {
  return /^(199\d|20\d\d)((0[1-9]|1[0-2])(\d\d)*)?$/.test(String(first));
}
