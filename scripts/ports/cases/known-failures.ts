import { listed } from "../../system/words.ts";

/** One port's known failures. The list can only shrink: an entry that excuses nothing is drift. */
export class KnownFailures {
  readonly #entries: { pattern: string; failing: number; passing: string[] }[];

  constructor(reasons: Record<string, string> = {}) {
    this.#entries = Object.keys(reasons).map((pattern) => ({ pattern, failing: 0, passing: [] }));
  }

  covers(id: string): boolean {
    return this.#entries.some(({ pattern }) => matches(pattern, id));
  }

  record(id: string, failed: boolean): void {
    for (const entry of this.#entries.filter(({ pattern }) => matches(pattern, id))) {
      if (failed) entry.failing++;
      else entry.passing.push(id);
    }
  }

  /** `allIds` holds also the cases that were not run. */
  outdated(allIds: string[]): string[] {
    return this.#entries.flatMap(({ pattern, failing, passing }) => {
      if (passing.length > 0)
        return failing > 0
          ? `the known failure "${pattern}" covers cases that pass: ${listed(passing)}. Narrow it.`
          : `the known failure "${pattern}" passes now. Remove it.`;
      return allIds.some((id) => matches(pattern, id))
        ? []
        : `the known failure "${pattern}" matches no case. Remove it.`;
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
