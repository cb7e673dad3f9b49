import { type AssertionKind, type AssertionOf, ASSERTIONS } from "../../schema/assertions.ts";
import type { RowOf } from "../../schema/manifest.ts";
import { toPointer } from "../document/pointer.ts";
import { findMismatches } from "../config/validate.ts";
import { describeProblem, getProblems } from "../system/error.ts";
import { suggest } from "../system/text.ts";
import type { ResolvedPort, AssertionContext } from "./assertion.ts";
import { checkLockStepHeaders } from "./lock-step-header.ts";
import { checkLockStepRefs } from "./lock-step-refs.ts";
import { checkFileExists, checkNoPattern, checkPattern } from "./patterns.ts";

type AssertionCheck<K extends AssertionKind> = (
  assertion: AssertionOf<K>,
  ports: ResolvedPort[],
  context: AssertionContext,
) => Promise<void>;

const CHECKS: { [K in AssertionKind]: AssertionCheck<K> } = {
  "file-exists": checkFileExists,
  pattern: checkPattern,
  "no-pattern": checkNoPattern,
  "lock-step-refs": checkLockStepRefs,
  "lock-step-header": checkLockStepHeaders,
  cases: async (...args) => (await import("./cases/cases.ts")).checkCases(...args),
};

/** The assertions run one at a time, so that a row's messages keep their order. */
export async function checkAssertions(row: RowOf<"lang-parity">, context: AssertionContext): Promise<void> {
  for (const [index, written] of (row.assertions ?? []).entries()) {
    const mismatch = describeMismatch(written);
    if (mismatch) {
      context.findings.warn(`assertions[${index}] was skipped: ${mismatch}`);
      continue;
    }
    const assertion = written as AssertionOf<AssertionKind>;
    const check = CHECKS[assertion.kind] as AssertionCheck<AssertionKind>;
    await check(assertion, selectPorts(assertion, row, context), context).catch((error: unknown) => {
      for (const problem of getProblems(error)) context.findings.error(describeProblem(problem));
    });
  }
}

function describeMismatch(assertion: Record<string, unknown>): string | undefined {
  const { kind } = assertion;
  if (typeof kind !== "string") return 'it has no "kind".';
  if (!Object.hasOwn(ASSERTIONS, kind))
    return `the kind "${kind}" is unknown. ${suggest(kind, Object.keys(ASSERTIONS))}`;
  const [first] = findMismatches(ASSERTIONS[kind as AssertionKind], assertion, []);
  if (!first?.path.length) return first?.message;
  return `${toPointer(first.path).slice(1)}: ${first.message}`;
}

function selectPorts(
  { kind, ports: named }: AssertionOf<AssertionKind>,
  row: RowOf<"lang-parity">,
  { sites, findings }: AssertionContext,
): ResolvedPort[] {
  const all = Object.entries(row.ports).map(([name, { path, status }]) => {
    const site = sites.get(name)!;
    return { name, site, path: path ?? site.path, implemented: status === "implemented" };
  });
  const names = Object.keys(row.ports);
  for (const name of named?.filter((listed) => !names.includes(listed)) ?? [])
    findings.warn(`${kind} lists the port "${name}", which the row lacks. ${suggest(name, names)}`);
  // An opted-out port must not have the forbidden pattern either.
  return all.filter(
    ({ name, implemented }) => named?.includes(name) ?? (implemented || kind === "no-pattern"),
  );
}
