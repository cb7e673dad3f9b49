import picomatch from "picomatch";
import { buildRedacted } from "../../guard/secrets/build-redacted.ts";
import { sha256 } from "../../lib/system/hash.ts";
import type { MatrixBuilder } from "../check/row-results.ts";
import type { Case } from "./case.ts";

/** A case with the names that reports and baselines give it, in which secrets are hidden. */
export interface LabelledCase {
  testCase: Case;
  id: string;
  key: string;
  formerKey?: string;
  file: string;
  group: string;
}

export async function labelCases(cases: Case[], matrix: MatrixBuilder): Promise<LabelledCase[]> {
  const labelled = await buildRedacted((redact) => {
    // The hash keeps hidden keys apart.
    const redactKey = (key: string): string =>
      redact(key) === key ? key : `${redact(key)} #${sha256(key).slice(0, 8)}`;
    return cases.map((testCase) => {
      const { id, key, formerKey, file, group } = testCase;
      return {
        testCase,
        id: redact(id),
        key: redactKey(key),
        ...(formerKey && { formerKey: redactKey(formerKey) }),
        file: redact(file),
        group: redact(group),
      };
    });
  });
  for (const entry of labelled) {
    const claimed = matrix.claimKey(entry.key);
    if (entry.formerKey) entry.formerKey += claimed.slice(entry.key.length);
    entry.key = claimed;
  }
  return labelled;
}

/** Applies `--case`. An id or a key may itself look like a glob, so an exact match wins. */
export function filterCases(cases: LabelledCase[], pattern: string | undefined): LabelledCase[] {
  if (pattern === undefined) return cases;
  const exact = cases.filter(({ testCase, key }) => testCase.id === pattern || key === pattern);
  if (exact.length > 0 || !/[*?[{]/.test(pattern)) return exact;
  // Ids are prose, so the syntax of regular expressions is escaped. Under `bash`, a `*` also crosses slashes.
  const matchesGlob = picomatch(pattern.replaceAll(/[()|+!@]/g, "\\$&"), { bash: true, dot: true });
  return cases.filter(({ testCase, key }) =>
    [testCase.id, key].some((name) => matchesWildcards(pattern, name) || matchesGlob(name)),
  );
}

/** Ids are prose as often as paths, so only `*` is special, and it matches anything. */
export function matchesWildcards(pattern: string, id: string): boolean {
  const [first, ...rest] = pattern.split("*");
  const last = rest.pop();
  if (last === undefined) return pattern === id;
  let at = id.startsWith(first!) ? first!.length : Infinity;
  for (const part of rest)
    at = id.includes(part, at) && at <= id.length ? id.indexOf(part, at) + part.length : Infinity;
  return at <= id.length - last.length && id.endsWith(last);
}
