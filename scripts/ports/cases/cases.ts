import type { AssertionOf } from "../../../schema/assertions.ts";
import type { PortCases } from "../../../schema/results.ts";
import { getMessage } from "../../system/error.ts";
import { pluralize, suggest } from "../../system/text.ts";
import type { ResolvedPort, AssertionContext } from "../assertion.ts";
import { type RunnerAnswers, type Case, describeExit, withStderr } from "./case.ts";
import { hasNoExpectation, findFailures } from "./find-failures.ts";
import { KnownFailures } from "./known-failures.ts";
import { loadCases } from "./load.ts";

const DEFAULT_TIMEOUT_MS = 5000;

interface PortRun extends RunnerAnswers {
  name: string;
  known: KnownFailures;
  tally: PortCases;
}

export async function checkCases(
  assertion: AssertionOf<"cases">,
  ports: ResolvedPort[],
  context: AssertionContext,
): Promise<void> {
  const { caseRunner, findings } = context;
  if (!caseRunner) return findings.warn("its cases were not run. Add --run.");
  const allCases = await loadCases(assertion, context.root);
  for (const { id } of allCases) caseRunner.seenIds.add(id);
  const selected = allCases.filter(({ id }) => (caseRunner.options.case ?? id) === id);
  if (selected.length === 0) return;
  if (ports.length === 0) return findings.warn("no port is implemented, so its cases were not run.");
  const names = ports.map(({ name }) => name);
  for (const name of Object.keys(assertion.known_failures ?? {}).filter((key) => !names.includes(key)))
    findings.drift(
      `known_failures lists "${name}", which is not a port that runs these cases. ${suggest(name, names)}`,
    );
  const runs = await runPorts(ports, selected, assertion, context);
  const isCheckable = (testCase: Case): boolean =>
    !hasNoExpectation(testCase) || runs.some(({ answers }) => "runnerError" in answers.get(testCase)!);
  const checkable = runs.length > 1 ? selected : selected.filter(isCheckable);
  for (const testCase of checkable) scoreCase(testCase, runs, assertion, context);
  if (checkable.length < selected.length && runs.length === 1)
    findings.warn(
      `${pluralize(selected.length - checkable.length, "case")} could not be checked: only one port ran, and no answer is expected.`,
    );
  const hasOutput = runs.some(({ answers }) => [...answers.values()].some((answer) => "output" in answer));
  if (runs.length > 1 && selected.length > 1 && selected.every(hasNoExpectation) && !hasOutput) {
    findings.error(
      'no port gave an output for any case, so their agreement proves nothing. Fix the runners, or mark the cases "error".',
    );
  }
  for (const run of runs) reportPortRun(run, allCases, context);
}

/** Runs the ports concurrently. A port that cannot run is an error of the row, and does not stop the others. */
async function runPorts(
  ports: ResolvedPort[],
  selected: Case[],
  { timeout_ms = DEFAULT_TIMEOUT_MS, known_failures }: AssertionOf<"cases">,
  context: AssertionContext,
): Promise<PortRun[]> {
  const options = { row: context.row, timeoutMs: timeout_ms };
  const outcomes = await Promise.allSettled(
    ports.map(({ site }) => context.caseRunner!.runCases(site, selected, options)),
  );
  return outcomes.flatMap((outcome, index) => {
    const { name } = ports[index]!;
    if (outcome.status === "rejected") {
      context.findings.error(`port ${name}: ${getMessage(outcome.reason)}`);
      return [];
    }
    const tally = { passed: 0, failed: 0, known: 0, failures: [] };
    return { name, ...outcome.value, known: new KnownFailures(known_failures?.[name]), tally };
  });
}

function scoreCase(
  testCase: Case,
  runs: PortRun[],
  assertion: AssertionOf<"cases">,
  context: AssertionContext,
): void {
  const answers = new Map(runs.map((run) => [run.name, run.answers.get(testCase)!]));
  const excused = new Set(runs.filter(({ known }) => known.covers(testCase.id)).map(({ name }) => name));
  const failures = findFailures(testCase, answers, excused, assertion);
  for (const { name, known, tally } of runs) {
    const failure = failures.get(name);
    if (!failure) {
      known.recordPass(testCase.id);
      tally.passed++;
    } else if (excused.has(name)) {
      tally.known++;
    } else {
      tally.failed++;
      tally.failures.push({ ...failure, next: context.rerunCommand(testCase.id) });
    }
  }
}

function reportPortRun(
  { name, answers, unexplainedFailure, known, tally }: PortRun,
  allCases: Case[],
  { findings, cases: tallies }: AssertionContext,
): void {
  const { passed, failed, failures } = tally;
  if (failed > 0)
    findings.drift(`port ${name} fails ${failed} of ${pluralize(passed + failed + tally.known, "case")}.`);
  for (const message of known.describeOutdated(allCases.map(({ id }) => id)))
    findings.drift(`port ${name}: ${message}`);
  if (unexplainedFailure) {
    const message = withStderr(
      `port ${name}: no case fails by itself, but given them all its runner ${describeExit(unexplainedFailure)}`,
      unexplainedFailure.stderr,
    );
    // A timeout is only a warning, because output buffering alone can make a working runner seem to hang.
    findings[unexplainedFailure.timedOut ? "warn" : "drift"](message);
  }
  const reasons = new Set(
    [...answers.values()].map((answer) => ("rejection" in answer ? answer.rejection : undefined)),
  );
  const [reason] = reasons;
  if (reasons.size === 1 && reason && answers.size > 2 && failed === 0)
    findings.warn(
      `port ${name} rejects every case with the same message, so its runner may be broken: ${reason.slice(-200)}`,
    );
  // A row may have several `cases` assertions, whose counts add up.
  const earlier = tallies.get(name) ?? { passed: 0, failed: 0, known: 0, failures: [] };
  tallies.set(name, {
    passed: earlier.passed + passed,
    failed: earlier.failed + failed,
    known: earlier.known + tally.known,
    failures: [...earlier.failures, ...failures],
  });
}
