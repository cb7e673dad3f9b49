import { type AssertionKind, type AssertionOf, ASSERTIONS } from "../../../schema/assertions.ts";
import type { RowOf } from "../../../schema/manifest.ts";
import { findMismatches } from "../../lib/config/validate.ts";
import { toPointer } from "../../lib/document/pointer.ts";
import { unique } from "../../lib/system/collections.ts";
import { describeProblem, getMessage, getProblems, XportError } from "../../lib/system/error.ts";
import { findNearest, suggest } from "../../lib/system/text.ts";
import type { AssertionContext, ResolvedPort } from "./assertion.ts";
import { checkLockStepHeaders, checkLockStepRefs } from "./lock-step.ts";
import { checkFileExists, checkNoPattern, checkPattern } from "./patterns.ts";
import { type ParityFields, RowResults } from "./row-results.ts";

type AssertionCheck<K extends AssertionKind> = (
  assertion: AssertionOf<K>,
  ports: ResolvedPort[],
  context: AssertionContext,
  results: RowResults,
) => Promise<void>;

const CHECKS: { [K in AssertionKind]: AssertionCheck<K> } = {
  "file-exists": checkFileExists,
  pattern: checkPattern,
  "no-pattern": checkNoPattern,
  "lock-step-refs": checkLockStepRefs,
  "lock-step-header": checkLockStepHeaders,
  api: async (...args) => (await import("../api/api.ts")).checkApi(...args),
  cases: async (...args) => (await import("../cases/cases.ts")).checkCases(...args),
  results: async (...args) => (await import("./results.ts")).checkResults(...args),
};

/** The assertions run one at a time, so that a row's messages keep their order. */
export async function checkAssertions(
  row: RowOf<"lang-parity">,
  context: AssertionContext,
): Promise<ParityFields> {
  const readable = (row.assertions ?? []).filter(
    (written) => written.kind === "cases" && describeMismatches(written).length === 0,
  );
  const results = new RowResults(context, readable as AssertionOf<"cases">[]);
  for (const [index, written] of (row.assertions ?? []).entries()) {
    const mismatches = describeMismatches(written);
    if (mismatches.length > 0) {
      if (context.caseRunner && !isMeantAsResults(written) && isMeantAsCases(written))
        for (const mismatch of mismatches)
          context.findings.error(
            `assertions[${index}] cannot be read, so its cases were not run: ${mismatch}`,
          );
      else if ((written.kind === "api" && "reference" in written) || isMeantAsResults(written))
        for (const mismatch of mismatches)
          context.findings.error(`assertions[${index}] cannot be read: ${mismatch}`);
      else context.findings.warn(`assertions[${index}] was skipped: ${mismatches[0]}`);
      results.markIncomplete(written);
      continue;
    }
    const assertion = written as AssertionOf<AssertionKind>;
    const check = CHECKS[assertion.kind] as AssertionCheck<AssertionKind>;
    const ports = selectPorts(assertion, row, context);
    const selected = ports.filter(({ isSelected }) => isSelected);
    if (selected.length === 0 && context.options.ports) continue;
    // These need a reference, or have to tell the ports' files apart, even if `--port` leaves some out.
    const given = ["api", "cases", "results"].includes(assertion.kind) ? ports : selected;
    await check(assertion, given, context, results).catch((error: unknown) => {
      results.markIncomplete(written);
      for (const problem of getProblems(error)) context.findings.error(describeProblem(problem));
    });
  }
  await results.baselines.finish();
  const fields = results.toReportFields(Object.keys(row.ports));
  const ports = unique([fields.matrix, ...(fields.suites ?? [])].flatMap((part) => part?.ports ?? []));
  const versions = (await Promise.all(ports.map((port) => readVersion(port, context)))).flat();
  return versions.length > 0 ? { ...fields, versions: Object.fromEntries(versions) } : fields;
}

/** The list is empty if the site gives no version, or if its command may not run or fails. */
async function readVersion(
  port: string,
  { sites, caseRunner, findings }: AssertionContext,
): Promise<[port: string, version: string][]> {
  const site = sites.get(port)!;
  if (!Array.isArray(site.version)) return site.version ? [[port, site.version]] : [];
  try {
    if (!caseRunner) throw new XportError("its command needs --run.");
    return [[port, await caseRunner.readVersion(site)]];
  } catch (error) {
    findings.warn(`the version of port ${port} is unknown: ${getMessage(error)}`);
    return [];
  }
}

export function describeMismatches(assertion: Record<string, unknown>): string[] {
  const { kind } = assertion;
  if (typeof kind !== "string") return ['it has no "kind".'];
  if (!Object.hasOwn(ASSERTIONS, kind))
    return [`the kind "${kind}" is unknown. ${suggest(kind, Object.keys(ASSERTIONS))}`];
  return [...findMismatches(ASSERTIONS[kind as AssertionKind], assertion, [])].map(({ path, message }) =>
    path.length > 0 ? `${toPointer(path).slice(1)}: ${message}` : message,
  );
}

/** Older manifests have assertions of their own, which stay warnings, so an unknown kind alone is not enough. */
export function isMeantAsCases(assertion: Record<string, unknown>): boolean {
  const { kind } = assertion;
  if (typeof kind === "string" && findNearest(kind, Object.keys(ASSERTIONS)) === "cases") return true;
  if ("command" in assertion && ("select" in assertion || "known_failures" in assertion)) return true;
  if (!("files" in assertion)) return false;
  if (["select", "pairs", "known_failures"].some((key) => key in assertion)) return true;
  if (typeof kind === "string") return /\bcases?\b/i.test(kind.replaceAll("_", "-"));
  return (
    Object.values(assertion).includes("cases") ||
    describeMismatches({ ...assertion, kind: "cases" }).length === 0
  );
}

/** An older manifest may have its own `results`, so the kind alone is not enough. */
function isMeantAsResults({ kind, ...rest }: Record<string, unknown>): boolean {
  if (typeof kind !== "string" || findNearest(kind, Object.keys(ASSERTIONS)) !== "results") return false;
  return Object.keys(rest).some((key) => findNearest(key, ["files", "case_name", "suite"]));
}

function selectPorts(
  assertion: AssertionOf<AssertionKind>,
  row: RowOf<"lang-parity">,
  { sites, findings, caseRunner, options }: AssertionContext,
): ResolvedPort[] {
  const { kind, ports: named } = assertion;
  const reference = "reference" in assertion ? assertion.reference : undefined;
  const all = Object.entries(row.ports).map(([name, { path, status }]) => {
    const site = sites.get(name)!;
    const isSelected = [options.ports, named].every((listed) => listed?.includes(name) ?? true);
    return { name, site, path: path ?? site.path, implemented: status === "implemented", isSelected };
  });
  const names = Object.keys(row.ports);
  // A misspelt name would let a run pass without the port that was meant.
  const level = kind === "results" || (kind === "cases" && caseRunner) ? "error" : "warn";
  for (const name of named?.filter((listed) => !names.includes(listed)) ?? [])
    findings[level](`${kind} lists the port "${name}", which the row lacks. ${suggest(name, names)}`);
  return all.filter(({ name, implemented }) => {
    // A port that lacks the feature must not have the forbidden pattern either.
    if (kind === "no-pattern") return named?.includes(name) ?? true;
    if (name === reference && implemented) return true;
    return row.ports[name]!.status !== "planned" && (named?.includes(name) ?? implemented);
  });
}
