import type { FailureSignature } from "../../../schema/baseline.ts";
import type { CaseStatus } from "../../../schema/parity-results.ts";
import { sha256 } from "../../lib/system/hash.ts";
import { formatList } from "../../lib/system/text.ts";
import { describeChangedFailure, type PortBaseline, toCaseStatus } from "../baseline/port-baseline.ts";
import { type CompareOptions, payloadsMatch, toCanonicalText } from "../values/compare.ts";
import { type Answer, type Case, hasNoExpectation } from "./case.ts";
import { type LabelledCase, matchesWildcards } from "./label-cases.ts";

/** What a port may fail. */
export interface Allowances {
  known: KnownFailures;
  baseline?: PortBaseline;
}

export interface ScoreOptions extends JudgeOptions {
  /** These ports are reported. A reference that only supplies answers is not among them. */
  ports: Map<string, Allowances>;
  updateBaseline: boolean;
  /** This is false if some ports did not run, so that a comparison between the others is not final. */
  haveAllPortsRun: boolean;
}

export interface PortScore {
  port: string;
  status: CaseStatus;
  answer: Answer;
  failure?: Failure;
  /** This is true for an `unsupported` case that the baseline or `known_failures` lists. */
  isKnown?: boolean;
  /** People gave this reason for a known failure. */
  note?: string;
  /** This says how the failure differs from the one in the baseline. */
  difference?: string;
}

export interface ScoredCase extends LabelledCase {
  scores: PortScore[];
}

/**
 * Decides each port's status on one case, and records it in that port's baseline and known failures. A port whose
 * answer could be compared with nothing gets no score.
 */
export function scoreCase(
  labelled: LabelledCase,
  answers: Map<string, Answer>,
  options: ScoreOptions,
): ScoredCase {
  const { testCase } = labelled;
  const { ports, haveAllPortsRun, reference } = options;
  const comparable = [...answers].flatMap(([port, answer]) => (isComparable(testCase, answer) ? port : []));
  const hasStandard = comparable.length > 1 && (reference === undefined || comparable.includes(reference));
  const isChecked = (port: string): boolean =>
    !hasNoExpectation(testCase) || hasStandard || !comparable.includes(port);
  const supported = new Map([...answers].filter(([, answer]) => !("unsupported" in answer)));
  const failures = judgeAnswers(labelled, supported, options);
  const scores = [...ports].flatMap(([port, allowances]): PortScore[] => {
    if (!isChecked(port)) return [];
    const isVote = hasNoExpectation(testCase) && reference === undefined && comparable.includes(port);
    const result = {
      port,
      answer: answers.get(port)!,
      failure: supported.has(port) ? failures.get(port) : {},
    };
    const isFinal = haveAllPortsRun || !isVote;
    const score = { ...result, ...decideStatus(labelled, result, allowances, isFinal, options) };
    return [
      supported.has(port) ? score : { ...score, status: "unsupported", isKnown: score.status === "known" },
    ];
  });
  return { ...labelled, scores };
}

/** Ports that are known to fail a case have no vote on it. */
function judgeAnswers(
  { testCase, key }: LabelledCase,
  answers: Map<string, Answer>,
  options: ScoreOptions,
): Map<string, Failure> {
  const judgeWithout = (isExcused: (allowances: Allowances) => boolean): Map<string, Failure> => {
    const excused = [...options.ports].flatMap(([port, allowances]) => (isExcused(allowances) ? port : []));
    return findFailures(testCase, answers, new Set(excused), options);
  };
  const isInManifest = ({ known }: Allowances): boolean => known.getReason(testCase.id) !== undefined;
  // A new baseline must not depend on the old one.
  if (options.updateBaseline || !hasNoExpectation(testCase)) return judgeWithout(isInManifest);
  const failures = judgeWithout((port) => isInManifest(port) || Boolean(port.baseline?.entries.has(key)));
  // A port that a baseline left as the only voter would pass whatever it answered.
  return answers.size - failures.size === 1 ? judgeWithout(isInManifest) : failures;
}

function decideStatus(
  { testCase, key }: LabelledCase,
  { answer, failure }: Pick<PortScore, "answer" | "failure">,
  { known, baseline }: Allowances,
  isFinal: boolean,
  options: ScoreOptions,
): Pick<PortScore, "status" | "note" | "difference"> {
  const passed = hasNoExpectation(testCase) ? "agreed" : "matched";
  const note = known.getReason(testCase.id);
  if (note !== undefined) {
    if (!failure) known.recordPass(testCase.id);
    return { status: failure ? "known" : "fixed", note };
  }
  if (!baseline) return { status: failure ? "failed" : passed };
  if (!failure && !isFinal) return { status: passed };
  const signature = failure && toFailureSignature(testCase, answer, options, failure);
  const standing = isFinal ? baseline.record(key, signature) : baseline.compare(key, signature);
  const status = toCaseStatus(standing, passed, options.updateBaseline && isFinal);
  const entry = baseline.entries.get(key);
  if (status === "failed") return { status, difference: entry && describeChangedFailure(entry, signature!) };
  return { status, note: status === passed ? undefined : entry?.reason };
}

/** Says how an answer fails. A message counts only where it is compared, since it may change while the result does not. */
export function toFailureSignature(
  testCase: Case,
  answer: Answer,
  options: JudgeOptions,
  { expected: against, reference }: Failure = {},
): FailureSignature {
  if ("runnerError" in answer) return { fails: answer.timedOut ? "timeout" : "crash" };
  if ("unsupported" in answer) return { fails: "unsupported" };
  if ("rejection" in answer) {
    const isWrongMessage = isMessageCompared(testCase, options) && against && "rejection" in against;
    return { fails: "rejects", ...(isWrongMessage && { output: hashOutput(answer.rejection.trimEnd()) }) };
  }
  if (testCase.rejects) return { fails: "accepts" };
  // Numbers that are only close to each other have no common hash.
  if (options.epsilon) return { fails: "wrong-output" };
  // Under `subset`, the reference's answer says which keys count.
  const standard =
    options.subset && reference && against && "output" in against ? against.output : answer.output;
  const text = toCanonicalText(answer.output, testCase.expected ?? standard, options);
  return { fails: "wrong-output", output: hashOutput(text) };
}

/** The prefix keeps YAML from reading the hash as a number. */
function hashOutput(text: string): string {
  return `sha256:${sha256(text).slice(0, 8)}`;
}

/** What one port's wrong answer was compared with. It may hold secrets, so only `CaseDescriber` reports it. */
export interface Failure {
  expected?: Answer;
  /** These are the groups of ports that agree, if the ports were compared with each other. */
  groups?: string[][];
  /** The expected answer is this port's. */
  reference?: string;
}

export interface JudgeOptions extends CompareOptions {
  /** This port's answer is the expected one where a case has none. */
  reference?: string;
  error_text?: boolean;
}

/** Returns the keys of an assertion that decide whether two answers agree. */
export function pickComparison(options: JudgeOptions): JudgeOptions {
  const { tolerance = "semantic", ignore, epsilon, reference, subset, null_is_absent, error_text } = options;
  return { tolerance, ignore, epsilon, reference, subset, null_is_absent, error_text };
}

/** Returns the failure of each port that fails a case. `excused` ports are known to fail it, so they have no vote. */
export function findFailures(
  testCase: Case,
  answers: Map<string, Answer>,
  excused: Set<string>,
  options: JudgeOptions,
): Map<string, Failure> {
  const candidates = new Map([...answers].filter(([, answer]) => isComparable(testCase, answer)));
  const { expected, groups, reference } = findExpected(testCase, candidates, excused, options);
  const failures = new Map<string, Failure>();
  const rules = {
    ...options,
    subset: options.subset && !groups,
    error_text: isMessageCompared(testCase, options),
  };
  const listed = testCase.rejects ? undefined : testCase.anyOf?.map((output) => ({ output }));
  const rightAnswers = listed ?? (expected ? [expected] : []);
  for (const [port, answer] of answers) {
    if ("unsupported" in answer || rightAnswers.some((right) => answersMatch(right, answer, rules))) continue;
    const against = expected ?? answers.get(groups!.find((group) => !group.includes(port))?.[0] ?? "");
    failures.set(port, { expected: against, groups: candidates.has(port) ? groups : undefined, reference });
  }
  return failures;
}

function isMessageCompared(testCase: Case, { error_text = false }: JudgeOptions): boolean {
  return error_text && (testCase.errorText !== undefined || hasNoExpectation(testCase));
}

/** A crash, an unsupported case and the rejection of a valid input are judged whatever the other ports answer. */
export function isComparable({ accepts }: Case, answer: Answer): boolean {
  return "output" in answer || ("rejection" in answer && !accepts);
}

/** The case's own answer comes first, then the reference's, and then that of most ports. */
function findExpected(
  testCase: Case,
  candidates: Map<string, Answer>,
  excused: Set<string>,
  options: JudgeOptions,
): Failure {
  if (!hasNoExpectation(testCase))
    return {
      expected: testCase.rejects ? { rejection: testCase.errorText ?? "" } : { output: testCase.expected! },
    };
  const { reference } = options;
  if (reference !== undefined && candidates.has(reference))
    return { expected: candidates.get(reference), reference };
  const groups = groupByAnswer(candidates, options);
  const majority = findMajority(groups, excused);
  return { expected: majority && candidates.get(majority[0]!), groups };
}

function answersMatch(a: Answer, b: Answer, options: JudgeOptions): boolean {
  if ("output" in a && "output" in b) return payloadsMatch(a.output, b.output, options);
  if (!("rejection" in a && "rejection" in b)) return false;
  return !options.error_text || a.rejection.trimEnd() === b.rejection.trimEnd();
}

/** Groups the ports that agree with each other. `subset` does not apply, or an empty object would agree with all. */
export function groupByAnswer(answers: Map<string, Answer>, options: JudgeOptions): string[][] {
  const rules = { ...options, subset: false };
  const groups: string[][] = [];
  for (const [port, answer] of answers) {
    const group = groups.find(([first]) => answersMatch(answers.get(first!)!, answer, rules));
    if (group) group.push(port);
    else groups.push([port]);
  }
  return groups;
}

/** Returns the group with the most votes. In a tie there is none, and every port fails. */
function findMajority(groups: string[][], excused: Set<string>): string[] | undefined {
  const countVotes = (group: string[]): number => group.filter((port) => !excused.has(port)).length;
  const [largest, second] = groups.toSorted((a, b) => countVotes(b) - countVotes(a));
  return second && countVotes(largest!) === countVotes(second) ? undefined : largest;
}

/** One port's known failures. The list can only shrink: an entry that excuses nothing is drift. */
export class KnownFailures {
  readonly #entries: { pattern: string; reason: string; passing: string[] }[];

  constructor(reasons: Record<string, string> = {}) {
    this.#entries = Object.entries(reasons).map(([pattern, reason]) => ({ pattern, reason, passing: [] }));
  }

  getReason(id: string): string | undefined {
    return this.#entries.find(({ pattern }) => matchesWildcards(pattern, id))?.reason;
  }

  recordPass(id: string): void {
    for (const { pattern, passing } of this.#entries) if (matchesWildcards(pattern, id)) passing.push(id);
  }

  /** `allIds` also holds the cases that were not run, which may still need their entry. */
  describeOutdated(allIds: string[]): string[] {
    return this.#entries.flatMap(({ pattern, passing }) => {
      const covered = allIds.filter((id) => matchesWildcards(pattern, id)).length;
      const entry = `the known failure "${pattern}"`;
      if (covered === 0) return `${entry} matches no case. Remove it.`;
      if (passing.length === covered) return `${entry} passes now. Remove it.`;
      return passing.length > 0 ? `${entry} covers cases that pass: ${formatList(passing)}. Narrow it.` : [];
    });
  }
}
