import type { AssertionOf } from "../../../schema/assertions.ts";
import { getMessage } from "../../system/error.ts";
import { pluralize, suggest } from "../../system/text.ts";
import type { ResolvedPort, AssertionContext } from "../assertion.ts";
import { hasIgnoredValue } from "../compare.ts";
import { redactMessage } from "../redact.ts";
import { type RunnerAnswers, type Case, describeExit, hasNoExpectation, withStderr } from "./case.ts";
import { describeFailures } from "./describe-failures.ts";
import { type Failure, findFailures } from "./find-failures.ts";
import { KnownFailures } from "./known-failures.ts";
import { loadCases } from "./load.ts";

const DEFAULT_TIMEOUT_MS = 5000;

interface PortRun extends RunnerAnswers {
  name: string;
  known: KnownFailures;
  tally: { passed: number; known: number; failures: Failure[] };
}

export async function checkCases(
  assertion: AssertionOf<"cases">,
  ports: ResolvedPort[],
  context: AssertionContext,
): Promise<void> {
  const { caseRunner, findings } = context;
  if (!caseRunner) return findings.warn("its cases were not run. Add --run.");
  const allCases = await loadCases(assertion, context.root, (message) => findings.warn(message));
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
    !hasNoExpectation(testCase) ||
    runs.some(({ answers }) => {
      const answer = answers.get(testCase)!;
      return "runnerError" in answer || (testCase.accepts && "rejection" in answer);
    });
  const checkable = runs.length > 1 ? selected : selected.filter(isCheckable);
  for (const testCase of checkable) scoreCase(testCase, runs, assertion);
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
  if (runs.length === ports.length && selected.length === allCases.length)
    reportIgnorePointers(selected, runs, assertion, context);
  for (const run of runs) await reportPortRun(run, allCases, assertion, context);
}

function reportIgnorePointers(
  cases: Case[],
  runs: PortRun[],
  assertion: AssertionOf<"cases">,
  { findings }: AssertionContext,
): void {
  const isUsed = (pointer: string, testCase: Case): boolean =>
    runs.some(({ answers }) => {
      const answer = answers.get(testCase)!;
      const output = "output" in answer ? answer.output : testCase.expected;
      if (!output) return false;
      const { expected = output } = testCase;
      return (
        hasIgnoredValue(output, expected, pointer, assertion) ||
        hasIgnoredValue(expected, output, pointer, assertion)
      );
    });
  for (const pointer of assertion.ignore ?? []) {
    if (pointer === "")
      findings.warn('"ignore" has the empty pointer, so any two JSON answers agree. Remove it.');
    else if (!cases.some((testCase) => isUsed(pointer, testCase)))
      findings.warn(
        `"ignore" has ${pointer}, which matches nothing in any answer that is compared as JSON. Correct the pointer, or remove it.`,
      );
  }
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
  const runs: PortRun[] = [];
  for (const [index, outcome] of outcomes.entries()) {
    const { name } = ports[index]!;
    if (outcome.status === "rejected") {
      context.findings.error(`port ${name}: ${await redactMessage(getMessage(outcome.reason))}`);
    } else {
      const tally = { passed: 0, known: 0, failures: [] };
      runs.push({ name, ...outcome.value, known: new KnownFailures(known_failures?.[name]), tally });
    }
  }
  return runs;
}

function scoreCase(testCase: Case, runs: PortRun[], assertion: AssertionOf<"cases">): void {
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
      tally.failures.push(failure);
    }
  }
}

async function reportPortRun(
  { name, answers, unexplainedFailure, known, tally }: PortRun,
  allCases: Case[],
  assertion: AssertionOf<"cases">,
  { findings, cases: tallies, rerunCommand }: AssertionContext,
): Promise<void> {
  const failures = await describeFailures(tally.failures, assertion, rerunCommand);
  const [passed, failed] = [tally.passed, failures.length];
  if (failed > 0)
    findings.drift(`port ${name} fails ${failed} of ${pluralize(passed + failed + tally.known, "case")}.`);
  for (const message of known.describeOutdated(allCases.map(({ id }) => id)))
    findings.drift(`port ${name}: ${await redactMessage(message)}`);
  if (unexplainedFailure) {
    const message = withStderr(
      `no case fails by itself, but given them all its runner ${describeExit(unexplainedFailure)}`,
      unexplainedFailure.stderr,
    );
    // A timeout is only a warning, because output buffering alone can make a working runner seem to hang.
    findings[unexplainedFailure.timedOut ? "warn" : "drift"](`port ${name}: ${await redactMessage(message)}`);
  }
  const reasons = new Set(
    [...answers.values()].map((answer) => ("rejection" in answer ? answer.rejection : undefined)),
  );
  const [reason] = reasons;
  if (reasons.size === 1 && reason && answers.size > 2 && failed === 0)
    findings.warn(
      `port ${name} rejects every case with the same message, so its runner may be broken: ${(await redactMessage(reason)).slice(-200)}`,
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
