// The hidden comments by which xport knows its own pull requests, comments and issues. Forges store these formats.

export interface Marker {
  /** The fingerprint of the change proposed. */
  change?: string;
  /** Set when xport closed the request, which is then no person's refusal. */
  closed?: "xport";
  /** Set until the request has its labels and reviewers, so that the next run finishes for one that died. */
  pending?: true;
}

const MARKER = /<!-- xport:v1 (\{[^\n]*?\}) -->/g;
/** Under GitHub's 65,536 characters, with room for the markers. */
const LONGEST_BODY = 60_000;

export function withMarker(body: string, marker: Marker): string {
  return `${body.replaceAll(MARKER, "").trimEnd()}\n\n<!-- xport:v1 ${JSON.stringify(marker)} -->`;
}

export function parseMarker(body: string): Marker | undefined {
  try {
    return JSON.parse([...body.matchAll(MARKER)].at(-1)?.[1] ?? "") as Marker;
  } catch {
    return undefined;
  }
}

/** Marks the one comment or issue of its kind, such as `held`. */
export function createTag(kind: string): string {
  return `<!-- xport:v1:${encodeURIComponent(kind).replaceAll("--", "-%2D")} -->`;
}

/** Cut at a line's end, so that no escape is cut in two. */
export function truncateBody(body: string): string {
  if (body.length <= LONGEST_BODY) return body;
  return `${body.slice(0, Math.max(0, body.lastIndexOf("\n", LONGEST_BODY)))}\n\n_The rest is left out, for the forge's length limit._`;
}
