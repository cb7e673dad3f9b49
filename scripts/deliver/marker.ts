// The hidden comment by which xport knows its own pull requests and issues. Forges store this format.

export interface Marker {
  /** The fingerprint of the change proposed. */
  change?: string;
  /** Set when xport closed the request, which is then no person's refusal. */
  closed?: "xport";
}

const MARKER = /<!-- xport:v1 (\{[^\n]*?\}) -->/g;

export function withMarker(body: string, marker: Marker): string {
  return `${body.replaceAll(MARKER, "").trimEnd()}\n\n<!-- xport:v1 ${JSON.stringify(marker)} -->`;
}

export function markerIn(body: string): Marker | undefined {
  try {
    return JSON.parse([...body.matchAll(MARKER)].at(-1)?.[1] ?? "") as Marker;
  } catch {
    return undefined;
  }
}
