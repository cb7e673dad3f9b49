import type { AssertionOf } from "../../../schema/assertions.ts";
import type { MatrixCase } from "../../../schema/parity-results.ts";
import { buildRedacted, redactMessage } from "../../guard/secrets/build-redacted.ts";
import type { Verdict } from "../../lib/project/verdict.ts";
import { groupBy } from "../../lib/system/collections.ts";
import { getMessage, XportError } from "../../lib/system/error.ts";
import { compileGlob, escapeGlob, getGlobBase } from "../../lib/system/glob.ts";
import { normalizePath } from "../../lib/system/paths.ts";
import { finishesInTime } from "../../lib/system/regex-timeout.ts";
import { formatList, pluralize, suggest } from "../../lib/system/text.ts";
import { type PortBaseline, toCaseStatus } from "../baseline/port-baseline.ts";
import type { AssertionContext, ResolvedPort } from "./assertion.ts";
import { parseJunit, type TestResult } from "./junit.ts";
import type { CaseTally, RowResults } from "./row-results.ts";

type ResultsAssertion = AssertionOf<"results">;

/** One port's results, by the name of the case. */
type PortTests = Map<string, TestResult>;

const MAX_MESSAGE_LENGTH = 1000;

/** Adds the results of the ports' own tests, which are read from JUnit XML, to the row's matrix. */
export async function checkResults(
  assertion: ResultsAssertion,
  ports: ResolvedPort[],
  context: AssertionContext,
  results: RowResults,
): Promise<void> {
  const { findings, options, sites } = context;
  const suite = results.startSuite(assertion.suite?.name, ports).name;
  if (options.case !== undefined) return results.markIncomplete(assertion);
  if (ports.length === 0) return findings.warn("no port is implemented, so no results were read.");
  if (ports.length > 1 && typeof assertion.files === "string" && !assertion.files.includes("{port}"))
    throw new XportError(`the ports would share the results ${assertion.files}. Put {port} in "files".`);
  for (const key of ["files", "case_name"] as const)
    for (const name of typeof assertion[key] === "object" ? Object.keys(assertion[key]) : [])
      if (!sites.has(name))
        findings.error(
          `"${key}" has an entry for "${name}", which is not a port. ${suggest(name, sites.keys())}`,
        );

  const byPort = new Map<string, PortTests>();
  for (const { name } of ports.filter(({ isSelected }) => isSelected)) {
    try {
      byPort.set(name, await readPort(name, assertion, context));
    } catch (error) {
      findings.error(`port ${name}: ${await redactMessage(getMessage(error))}`);
    }
  }
  // The baseline of a port whose results cannot be read is left as it is.
  const readPorts = ports.map((port) => ({ ...port, isSelected: byPort.has(port.name) }));
  const baselines = await results.baselines.openAll(assertion.baseline, readPorts, []);
  if (byPort.size < ports.filter(({ isSelected }) => isSelected).length) results.markIncomplete(assertion);

  const entries = new Map<string, MatrixCase>();
  // A case is in a file of each port, so the glob says best where it is.
  const glob = typeof assertion.files === "string" ? assertion.files : undefined;
  for (const [id, { file }] of [...byPort.values()].flatMap((tests) => [...tests]))
    if (!entries.has(id))
      entries.set(id, { key: results.matrix.claimKey(id), id, file: glob ?? file, status: {} });
  const group = "tests";
  for (const [port, tests] of byPort) {
    const tally = results.cases.get(port) ?? {
      passed: 0,
      failed: 0,
      known: 0,
      matched: 0,
      agreed: 0,
      failures: [],
    };
    results.cases.set(port, tally);
    const before = tally.failed;
    for (const [id, test] of tests)
      scoreTest(test, entries.get(id)!, { port, group, tally, baseline: baselines.get(port) }, context);
    if (tally.failed > before)
      findings.drift(
        `port ${port} fails or skips ${tally.failed - before} of ${pluralize(tests.size, "case")}.`,
      );
  }
  for (const entry of entries.values()) results.matrix.add(group, entry, suite);
  if (byPort.size > 1) reportUnsharedNames([...entries.values()], [...byPort.keys()], findings);
}

async function readPort(
  port: string,
  { files, case_name }: ResultsAssertion,
  { sources, findings }: AssertionContext,
): Promise<PortTests> {
  const template = typeof files === "string" ? files : files[port];
  if (template === undefined) throw new XportError('"files" has no entry for it. Add one, or list "ports".');
  const glob = normalizePath(template).split("{port}").join(escapeGlob(port));
  const found = sources.files(getGlobBase(glob) || ".").filter(compileGlob(glob));
  if (found.length === 0)
    throw new XportError(
      `no file matches ${glob}. Run the tests first, or correct "files"; it starts at the root.`,
    );
  const parsed = found.flatMap((file) => parseJunit(sources.text(file), file));
  if (parsed.length === 0)
    throw new XportError(`${glob} has no test. Run the tests again, or correct "files".`);

  const names = findCaseNames(parsed, typeof case_name === "object" ? case_name[port] : case_name);
  const tests = await buildRedacted((redact) =>
    parsed.map(({ name, file, failure }, index) => ({
      id: redact(names[index] ?? ""),
      name: redact(name),
      file,
      failure: failure && { ...failure, message: redact(failure.message) },
    })),
  );
  const byCase = groupBy(tests, ({ id }) => id);
  const unmatched = byCase.get("") ?? [];
  byCase.delete("");
  const listNames = (some: TestResult[]): string =>
    formatList(
      some.map(({ name }) => name),
      3,
    );
  if (byCase.size === 0)
    throw new XportError(`"case_name" matches none of its tests: ${listNames(tests)}. Correct it.`);
  if (unmatched.length > 0)
    findings.note(
      `port ${port}: "case_name" leaves out ${pluralize(unmatched.length, "test")}: ${listNames(unmatched)}.`,
    );
  // A test file that does not load shows as one failed test. In Go, a test also fails whenever a subtest does.
  const failed = tests.filter(hasFailed);
  const unexplained = unmatched
    .filter(hasFailed)
    .filter((test) => !failed.some(({ name }) => name.startsWith(`${test.name}/`)));
  if (unexplained.length > 0)
    findings.warn(
      `port ${port}: cases may be missing, since tests that "case_name" leaves out failed: ${listNames(unexplained)}.`,
    );
  // Of a test's reruns, and of tests that share a name, the worst result counts.
  return new Map(
    [...byCase].map(([id, runs]) => [
      id,
      runs.find(hasFailed) ?? runs.find(({ failure }) => failure) ?? runs[0]!,
    ]),
  );
}

function hasFailed({ failure }: TestResult): boolean {
  return failure !== undefined && failure.fails !== "skipped";
}

/** A case's name is the first group that took part in the match, or else the whole match. */
function findCaseNames(tests: TestResult[], source = "[^]+"): (string | undefined)[] {
  let pattern: RegExp;
  try {
    pattern = new RegExp(source);
  } catch (error) {
    throw new XportError(`"case_name" cannot be read: ${getMessage(error)}. Correct it.`);
  }
  const names: (string | undefined)[] = [];
  const isFinished = finishesInTime(() => {
    for (const { name } of tests) {
      const [whole, ...groups] = pattern.exec(name) ?? [];
      names.push(groups.find((text) => text !== undefined) ?? whole);
    }
  });
  if (!isFinished) throw new XportError('"case_name" takes more than a second. Simplify it.');
  return names;
}

function scoreTest(
  { file, failure }: TestResult,
  entry: MatrixCase,
  {
    port,
    group,
    tally,
    baseline,
  }: { port: string; group: string; tally: CaseTally; baseline?: PortBaseline },
  context: AssertionContext,
): void {
  const { key, id } = entry;
  baseline?.markExisting(key);
  const standing = baseline?.record(key, failure && { fails: failure.fails }) ?? (failure ? "new" : "passed");
  const status = toCaseStatus(standing, "matched", Boolean(baseline && context.options.updateBaseline));
  entry.status[port] = status;
  if (!failure) {
    tally.passed++;
    tally.matched++;
    return;
  }
  const message = failure.message.slice(0, MAX_MESSAGE_LENGTH).toWellFormed();
  const reason = `its test ${failure.fails === "skipped" ? "was skipped" : "failed"}${message ? `: ${message}` : "."}`;
  const note = status === "known" ? baseline?.entries.get(key)?.reason : undefined;
  (entry.answers ??= {})[port] = { actual: null, reason, ...(note && { note }) };
  tally[status === "known" ? "known" : "failed"]++;
  if (status === "known") return;
  const next = context.formatCheckCommand();
  tally.failures.push({ id, key, file, group, reason, input: null, expected: null, actual: null, next });
}

function reportUnsharedNames(entries: MatrixCase[], ports: string[], findings: Verdict): void {
  const byIsLone = groupBy(entries, ({ status }) => Object.keys(status).length === 1);
  const describe = (some: MatrixCase[], what: string): string =>
    `${pluralize(some.length, "case")} that ${what}: ${formatList(
      some.map(({ id }) => id),
      3,
    )}.`;
  for (const port of ports) {
    const lone = byIsLone.get(true)?.filter(({ status }) => Object.hasOwn(status, port)) ?? [];
    const lacking = byIsLone.get(false)?.filter(({ status }) => !Object.hasOwn(status, port)) ?? [];
    if (lone.length > 0)
      findings.warn(
        `port ${port} has ${describe(lone, "no other port has")} Add the tests there, or correct "case_name".`,
      );
    if (lacking.length > 0) findings.warn(`port ${port} lacks ${describe(lacking, "other ports have")}`);
  }
}
