import { redactMessage } from "../../guard/secrets/build-redacted.ts";
import type { Verdict } from "../../lib/project/verdict.ts";
import { getMessage } from "../../lib/system/error.ts";
import { pluralize, suggest } from "../../lib/system/text.ts";
import { type AssertionContext, findReference, type ResolvedPort } from "../check/assertion.ts";
import type { CaseTally, MatrixBuilder, RowResults } from "../check/row-results.ts";
import { JOIN_ADVICE, saveOpenCases } from "../join/open-cases.ts";
import { DEFAULT_TIMEOUT_MS, describeExit, type RunnerAnswers, withStderr } from "../runners/protocol.ts";
import { loadCases } from "../suites/load.ts";
import { digestCase, findRevision } from "../suites/named-suite.ts";
import { hasIgnoredValue } from "../values/compare.ts";
import { type Answer, type Case, type CasesAssertion, hasNoExpectation } from "./case.ts";
import { compactCases, expandAnswer, expandCase } from "./compact.ts";
import { CaseDescriber } from "./describe-cases.ts";
import { filterCases, labelCases, type LabelledCase } from "./label-cases.ts";
import {
  type Allowances,
  KnownFailures,
  pickComparison,
  type PortScore,
  scoreCase,
  type ScoreOptions,
} from "./score-case.ts";

/** Loads an assertion's cases, runs them on each port, and scores the answers. */
export async function checkCases(
  assertion: CasesAssertion,
  ports: ResolvedPort[],
  context: AssertionContext,
  results: RowResults,
): Promise<void> {
  const { caseRunner, findings, options } = context;
  const suite = results.startSuite(assertion.suite?.name, ports);
  if (!caseRunner || options.case !== undefined) results.markIncomplete(assertion);
  if (!caseRunner) return findings.skip("its cases were not run. Add --run.");
  const allCases = await loadCases(
    assertion,
    context.root,
    (message) => findings.warn(message),
    caseRunner,
    results.casesAssertions,
  );
  const revision = assertion.suite && (await findRevision(assertion, allCases, context.root));
  if (revision) suite.revision = revision;
  compactCases(allCases);
  const labelled = await labelCases(allCases, results.matrix);
  const selected = filterCases(labelled, options.case);
  caseRunner.recordSelection(allCases, selected.length);
  if (selected.length === 0) return;
  if (ports.length === 0) return findings.warn("no port is implemented, so its cases were not run.");
  if (assertion.reference !== undefined) findReference(assertion.reference, ports);
  const allowances = await loadAllowances(assertion, ports, labelled, context, results);

  const cases = selected.map(({ testCase }) => testCase);
  const runs = await runPorts(ports, cases, assertion, context);
  const haveAllPortsRun = ports.every(({ name, isSelected }) => isSelected && runs.has(name));
  reportEmptyAgreement(cases, [...runs.values()], findings);
  if (haveAllPortsRun && cases.length === allCases.length)
    reportIgnorePointers(cases, [...runs.values()], assertion, findings);

  const isVotePartial = !haveAllPortsRun && assertion.reference === undefined && cases.some(hasNoExpectation);
  if (options.updateBaseline && assertion.baseline && isVotePartial)
    findings.warn("cases with no expected answer keep their baseline entries, since not every port ran.");

  // A report escapes invisible characters, which could then not be pasted.
  const formatRerunCommand = (id: string): string =>
    context.formatCheckCommand(...(id ? ["--case", id.replaceAll(/[\p{C}\p{Zl}\p{Zp}]+/gu, "*")] : []));
  const { tallies, unchecked, unlisted } = await scoreCases(selected, runs, {
    ...assertion,
    ports: new Map([...allowances].filter(([port]) => runs.has(port))),
    updateBaseline: Boolean(options.updateBaseline),
    haveAllPortsRun,
    describer: new CaseDescriber({ ...assertion, allAnswers: options.allAnswers, formatRerunCommand }),
    matrix: results.matrix,
  });
  const isJoinable = assertion.suite ?? (options.ports && assertion.reference === undefined);
  const open = isJoinable ? selected.filter(({ testCase }) => hasNoExpectation(testCase)) : [];
  if (open.length > 0) {
    const answered = open.map((entry) => ({ ...entry, answers: collectAnswers(entry.testCase, runs) }));
    suite.comparison = pickComparison(assertion);
    suite.open = await saveOpenCases(answered, allowances, suite.comparison);
  }
  const why =
    runs.size === 1 ? "only one port ran" : "the reference or all other ports gave no answer to compare with";
  if (unchecked > 0)
    findings.warn(
      `${pluralize(unchecked, "case")} could not be checked: ${why}, and no answer is expected.${suite.open ? ` ${JOIN_ADVICE}` : ""}`,
    );
  for (const [port, tally] of tallies) {
    const { passed, failed, known, unsupported = 0 } = tally;
    const total = pluralize(passed + failed + known + unsupported, "case");
    if (failed > 0) findings.drift(`port ${port} fails ${failed} of ${total}.`);
    if (unsupported === allCases.length)
      findings.error(
        `port ${port} supports none of the cases. Fix its runner, or list the other ports under "ports".`,
      );
    else if (unlisted.has(port))
      findings.drift(
        `port ${port} does not support ${unlisted.get(port)} of ${total}, which no baseline lists as unsupported.`,
      );
    for (const message of allowances.get(port)!.known.describeOutdated(allCases.map(({ id }) => id)))
      findings.drift(`port ${port}: ${await redactMessage(message)}`);
    await reportUnexplainedFailure(port, runs.get(port)!, findings);
    if (failed === 0) await reportUniformRejections(port, runs.get(port)!, findings);
    results.cases.set(port, addTallies(results.cases.get(port), tally));
  }
}

/** Returns what each selected port may fail. */
async function loadAllowances(
  { baseline: template, known_failures = {} }: CasesAssertion,
  ports: ResolvedPort[],
  cases: LabelledCase[],
  { findings }: AssertionContext,
  { baselines }: RowResults,
): Promise<Map<string, Allowances>> {
  const names = ports.map(({ name }) => name);
  for (const name of Object.keys(known_failures).filter((key) => !names.includes(key)))
    findings.drift(
      `known_failures lists "${name}", which is not a port that runs these cases. ${suggest(name, names)}`,
    );
  const [keys, formerKeys] = [cases.map(({ key }) => key), cases.map(({ formerKey }) => formerKey)];
  const byPort = await baselines.openAll(template, ports, keys, formerKeys);
  return new Map(
    ports
      .filter(({ isSelected }) => isSelected)
      .map(({ name }) => [
        name,
        { known: new KnownFailures(known_failures[name]), baseline: byPort.get(name) },
      ]),
  );
}

/** Cases are scored this many at a time, so that the redacted copies of a large suite never exist at once. */
const BATCH_SIZE = 200;

/**
 * Adds each case to the matrix. Returns each port's results, the number of cases that some port lacks, and the number of
 * each port's unsupported cases that are not known.
 */
async function scoreCases(
  cases: LabelledCase[],
  runs: Map<string, RunnerAnswers>,
  options: ScoreOptions & Pick<CasesAssertion, "suite"> & { describer: CaseDescriber; matrix: MatrixBuilder },
): Promise<{ tallies: Map<string, CaseTally>; unchecked: number; unlisted: Map<string, number> }> {
  const unlisted = new Map<string, number>();
  let unchecked = 0;
  const tallies = new Map([...options.ports.keys()].map((port) => [port, createTally()]));
  for (let start = 0; start < cases.length; start += BATCH_SIZE) {
    const scored = cases.slice(start, start + BATCH_SIZE).map(({ testCase, ...labels }) => {
      const answers = collectAnswers(testCase, runs);
      return scoreCase({ ...labels, testCase: expandCase(testCase) }, answers, options);
    });
    unchecked += scored.filter(({ scores }) => scores.length < options.ports.size).length;
    for (const { testCase, scores } of scored)
      for (const score of scores) countScore(tallies.get(score.port)!, score, testCase);
    for (const { port, isKnown } of scored.flatMap(({ scores }) => scores))
      if (isKnown === false) unlisted.set(port, (unlisted.get(port) ?? 0) + 1);
    const checked = scored.filter(({ scores }) => scores.length > 0);
    for (const [index, { group, entry, failures }] of (await options.describer.describe(checked)).entries()) {
      if (options.suite) entry.digest = digestCase(checked[index]!.testCase);
      options.matrix.add(group, entry, options.suite?.name);
      for (const [port, failure] of failures) tallies.get(port)!.failures.push(failure);
    }
  }
  return { tallies, unchecked, unlisted };
}

function collectAnswers(testCase: Case, runs: Map<string, RunnerAnswers>): Map<string, Answer> {
  const collected = new Map<string, Answer>();
  for (const [port, { answers }] of runs) {
    const answer = answers.get(testCase);
    if (answer) collected.set(port, expandAnswer(answer));
  }
  return collected;
}

/** A row may have several `cases` assertions, whose counts add up. */
function addTallies(earlier: CaseTally | undefined, later: CaseTally): CaseTally {
  if (!earlier) return later;
  const total = { ...earlier, failures: [...earlier.failures, ...later.failures] };
  for (const name of ["passed", "failed", "known", "matched", "agreed"] as const) total[name] += later[name];
  if (later.unsupported) total.unsupported = (earlier.unsupported ?? 0) + later.unsupported;
  return total;
}

function createTally(): CaseTally {
  return { passed: 0, failed: 0, known: 0, matched: 0, agreed: 0, failures: [] };
}

function countScore(tally: CaseTally, { status }: PortScore, testCase: Case): void {
  if (status === "failed" || status === "known") {
    tally[status]++;
  } else if (status === "unsupported") {
    tally.unsupported = (tally.unsupported ?? 0) + 1;
  } else {
    tally.passed++;
    tally[hasNoExpectation(testCase) ? "agreed" : "matched"]++;
  }
}

// These checks look at the answers as a whole, for signs that a pass proves less than it seems to.

function reportEmptyAgreement(cases: Case[], runs: RunnerAnswers[], findings: Verdict): void {
  const hasOutput = runs.some(({ answers }) => [...answers.values()].some((answer) => "output" in answer));
  if (runs.length > 1 && cases.length > 1 && cases.every(hasNoExpectation) && !hasOutput)
    findings.error(
      'no port gave an output for any case, so their agreement proves nothing. Fix the runners, or mark the cases "error".',
    );
}

function reportIgnorePointers(
  cases: Case[],
  runs: RunnerAnswers[],
  assertion: CasesAssertion,
  findings: Verdict,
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

async function reportUnexplainedFailure(
  port: string,
  { unexplainedFailure: failure }: RunnerAnswers,
  findings: Verdict,
): Promise<void> {
  if (!failure) return;
  const message = withStderr(
    `no case fails by itself, but given them all its runner ${describeExit(failure)}`,
    failure.stderr,
  );
  // A timeout is only a warning, because output buffering alone can make a working runner seem to hang.
  findings[failure.timedOut ? "warn" : "drift"](`port ${port}: ${await redactMessage(message)}`);
}

async function reportUniformRejections(
  port: string,
  { answers }: RunnerAnswers,
  findings: Verdict,
): Promise<void> {
  const reasons = new Set(
    [...answers.values()].map((answer) => ("rejection" in answer ? answer.rejection : undefined)),
  );
  const [reason] = reasons;
  if (reasons.size === 1 && reason && answers.size > 2)
    findings.warn(
      `port ${port} rejects every case with the same message, so its runner may be broken: ${(await redactMessage(reason)).slice(-200).toWellFormed()}`,
    );
}

/**
 * Runs the ports concurrently. A port that cannot run is an error of the row, and does not stop the others. A reference
 * that `--port` leaves out still answers the cases that need it.
 */
async function runPorts(
  ports: ResolvedPort[],
  cases: Case[],
  { timeout_ms = DEFAULT_TIMEOUT_MS, reference }: CasesAssertion,
  context: AssertionContext,
): Promise<Map<string, RunnerAnswers>> {
  const options = { row: context.row, timeoutMs: timeout_ms };
  const planned = ports.flatMap((port) => {
    if (port.isSelected) return { port, given: cases };
    const given = port.name === reference ? cases.filter(hasNoExpectation) : [];
    return given.length > 0 ? { port, given } : [];
  });
  const outcomes = await Promise.allSettled(
    planned.map(({ port, given }) => context.caseRunner!.runCases(port.site, given, options)),
  );
  const runs = new Map<string, RunnerAnswers>();
  for (const [index, outcome] of outcomes.entries()) {
    const { name } = planned[index]!.port;
    if (outcome.status === "fulfilled") runs.set(name, outcome.value);
    else context.findings.error(`port ${name}: ${await redactMessage(getMessage(outcome.reason))}`);
  }
  return runs;
}
