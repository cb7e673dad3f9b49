import { type AssertionKind, type AssertionOf, ASSERTIONS } from "../../schema/assertions.ts";
import type { RowOf } from "../../schema/manifest.ts";
import { toPointer } from "../document/pointer.ts";
import { findMismatches } from "../config/validate.ts";
import { describeProblem, getProblems } from "../system/error.ts";
import { suggest } from "../system/text.ts";
import type { Port, AssertionContext } from "./assertion.ts";
import { lockStepHeader } from "./lock-step-header.ts";
import { lockStepRefs } from "./lock-step-refs.ts";
import { fileExists, noPattern, pattern } from "./patterns.ts";

type Check<K extends AssertionKind> = (
  assertion: AssertionOf<K>,
  ports: Port[],
  scene: AssertionContext,
) => Promise<void>;

const CHECKS: { [K in AssertionKind]: Check<K> } = {
  "file-exists": fileExists,
  pattern,
  "no-pattern": noPattern,
  "lock-step-refs": lockStepRefs,
  "lock-step-header": lockStepHeader,
  cases: async (...args) => (await import("./cases/cases.ts")).cases(...args),
};

/** One after the other, so that a row's messages keep their order. */
export async function checkAssertions(row: RowOf<"lang-parity">, scene: AssertionContext): Promise<void> {
  for (const [index, written] of (row.assertions ?? []).entries()) {
    const misfit = misfitOf(written);
    if (misfit) {
      scene.findings.warn(`assertions[${index}] was skipped: ${misfit}`);
      continue;
    }
    const assertion = written as AssertionOf<AssertionKind>;
    const check = CHECKS[assertion.kind] as Check<AssertionKind>;
    await check(assertion, portsFor(assertion, row, scene), scene).catch((error: unknown) => {
      for (const problem of getProblems(error)) scene.findings.error(describeProblem(problem));
    });
  }
}

function misfitOf(assertion: Record<string, unknown>): string | undefined {
  const { kind } = assertion;
  if (typeof kind !== "string") return 'it has no "kind".';
  if (!Object.hasOwn(ASSERTIONS, kind))
    return `the kind "${kind}" is unknown. ${suggest(kind, Object.keys(ASSERTIONS))}`;
  const [first] = findMismatches(ASSERTIONS[kind as AssertionKind], assertion, []);
  return first && `${first.path.length > 0 ? `${toPointer(first.path).slice(1)}: ` : ""}${first.message}`;
}

function portsFor(
  { kind, ports: named }: AssertionOf<AssertionKind>,
  row: RowOf<"lang-parity">,
  { sites, findings }: AssertionContext,
): Port[] {
  const all = Object.entries(row.ports).map(([name, { path, status }]) => {
    const site = sites.get(name)!;
    return { name, site, path: path ?? site.path, implemented: status === "implemented" };
  });
  for (const name of named?.filter((one) => !Object.hasOwn(row.ports, one)) ?? []) {
    findings.warn(
      `${kind} lists the port "${name}", which the row lacks. ${suggest(name, Object.keys(row.ports))}`,
    );
  }
  // An opted-out port must not have the forbidden thing either.
  return all.filter(
    ({ name, implemented }) => named?.includes(name) ?? (implemented || kind === "no-pattern"),
  );
}
