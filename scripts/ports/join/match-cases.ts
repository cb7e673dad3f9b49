// Decides which results of different ports are about the same case.
import { groupBy } from "../../lib/system/collections.ts";
import type { Findings } from "./findings.ts";
import type { PortResult } from "./sources.ts";

/** The results on one case, by port. The first one names the case. */
export type JoinedCase = Map<string, PortResult>;

export function getFirst(joined: JoinedCase): PortResult {
  return joined.values().next().value!;
}

/** A key or an id gets a suffix when another case has the same name, which may be so in only one copy. */
function removeSuffix(name: string): string {
  return name.replace(/(?<!>) #[\da-f]{8}(-[\da-z]+)*( \(\d+\))?$| \(\d+\)$/, "");
}

/** Go writes a space in a test's name as `_`, and numbers a repeated name. pytest escapes all but ASCII. */
function toTestName({ entry }: PortResult): string {
  return removeSuffix(entry.id)
    .replace(/#\d\d$/, "")
    .replaceAll(/\\(x[\da-f]{2}|u[\da-f]{4}|U000[\da-f]{5})/g, (escape) =>
      String.fromCodePoint(Number.parseInt(escape.slice(2), 16)),
    )
    .replaceAll(/\s/g, "_");
}

type Identify = (result: PortResult) => string;

const byKey: Identify = ({ entry }) => entry.key;
const byContent: Identify = ({ entry }) => `${entry.digest} ${removeSuffix(entry.key)}`;
const byKeyAndContent: Identify = ({ entry }) => `${entry.digest} ${entry.key}`;

/**
 * Under a `suite`, a result without a digest is a test from JUnit XML, which has only its name. `results` are in the
 * order of their ports.
 */
export function matchCases(results: PortResult[], isSuite: boolean, findings: Findings): JoinedCase[] {
  const cases: JoinedCase[] = [];
  const byIsTest = groupBy(results, ({ entry }) => isSuite && entry.digest === undefined);
  for (const own of groupBy(byIsTest.get(false) ?? [], ({ port }) => port).values())
    addPort(cases, own, isSuite ? [byKeyAndContent, byContent, byKey] : [byKey]);
  for (const [port, tests] of groupBy(byIsTest.get(true) ?? [], (test) => test.port)) {
    const byName = groupBy(cases, (joined) => toTestName(getFirst(joined)));
    addPort(cases, tests, [toTestName]);
    // Tests of one name were merged into their worst result, which then stands for each case of that name.
    for (const [name, [test, ...others]] of groupBy(tests, toTestName)) {
      const lacking = byName.get(name)?.filter((joined) => !joined.has(port)) ?? [];
      if (lacking.length === 0 || others.length > 0) continue;
      for (const joined of lacking) joined.set(port, test!);
      findings.warn(
        `${lacking.length + 1} cases have the name "${test!.entry.id}", so one test of ${port} counts for all.`,
      );
    }
  }
  return cases;
}

/** Tries each way to identify a case in turn, on the results that are left. The rest are new cases. */
function addPort(cases: JoinedCase[], results: PortResult[], ways: Identify[]): void {
  let left = results;
  for (const identify of ways) {
    const candidates = groupBy(
      cases.flatMap((joined) => [...joined.values()].map((other) => ({ joined, name: identify(other) }))),
      ({ name }) => name,
    );
    left = left.filter((result) => {
      const match = candidates.get(identify(result))?.find(({ joined }) => !joined.has(result.port));
      return !match?.joined.set(result.port, result);
    });
  }
  for (const result of left) cases.push(new Map([[result.port, result]]));
}
