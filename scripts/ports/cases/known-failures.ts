import { formatList } from "../../system/text.ts";

/** One port's known failures. The list can only shrink: an entry that excuses nothing is drift. */
export class KnownFailures {
  readonly #entries: { pattern: string; passing: string[] }[];

  constructor(reasons: Record<string, string> = {}) {
    this.#entries = Object.keys(reasons).map((pattern) => ({ pattern, passing: [] }));
  }

  covers(id: string): boolean {
    return this.#entries.some(({ pattern }) => matches(pattern, id));
  }

  recordPass(id: string): void {
    for (const { pattern, passing } of this.#entries) if (matches(pattern, id)) passing.push(id);
  }

  /** `allIds` also holds the cases that were not run, which may still need their entry. */
  describeOutdated(allIds: string[]): string[] {
    return this.#entries.flatMap(({ pattern, passing }) => {
      const covered = allIds.filter((id) => matches(pattern, id)).length;
      const entry = `the known failure "${pattern}"`;
      if (covered === 0) return `${entry} matches no case. Remove it.`;
      if (passing.length === covered) return `${entry} passes now. Remove it.`;
      return passing.length > 0 ? `${entry} covers cases that pass: ${formatList(passing)}. Narrow it.` : [];
    });
  }
}

/** Ids are prose as often as paths, so only `*` is special, and it matches anything. */
function matches(pattern: string, id: string): boolean {
  const [first, ...rest] = pattern.split("*");
  const last = rest.pop();
  if (last === undefined) return pattern === id;
  let at = id.startsWith(first!) ? first!.length : Infinity;
  for (const part of rest)
    at = id.includes(part, at) && at <= id.length ? id.indexOf(part, at) + part.length : Infinity;
  return at <= id.length - last.length && id.endsWith(last);
}
