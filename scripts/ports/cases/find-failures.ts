import type { CaseFailure } from "../../../schema/results.ts";
import { payloadsMatch, diffPayloads, type CompareOptions, type Payload, toExactValue } from "../compare.ts";
import { toPlainValue, writeExact } from "../exact-json.ts";
import type { Answer, Case } from "./case.ts";

type Failure = Omit<CaseFailure, "next">;

const MAX_REPORTED_LENGTH = 4000;

/** Returns the failure of each port that fails a case. `excused` ports are known to fail it, so they have no vote. */
export function findFailures(
  testCase: Case,
  answers: Map<string, Answer>,
  excused: Set<string>,
  options: CompareOptions,
): Map<string, Failure> {
  const groups = hasNoExpectation(testCase) ? groupByAnswer(answers, options) : undefined;
  const declared: Answer = testCase.rejects ? { rejection: "" } : { output: testCase.expected! };
  const majority = groups && findMajority(groups, excused);
  const expected = groups ? majority && answers.get(majority[0]!) : declared;
  const failures = new Map<string, Failure>();
  for (const [port, answer] of answers) {
    if (expected && answersMatch(expected, answer, options)) continue;
    const against = expected ?? answers.get(groups!.find((group) => !group.includes(port))?.[0] ?? "");
    failures.set(port, {
      id: testCase.id,
      ...describeFailure(against, answer, groups, options),
      input: toReportedValue(testCase.input),
      ...(groups && { agree: groups }),
    });
  }
  return failures;
}

/** Whether the case has no answer of its own, so that the ports are compared with each other. */
export function hasNoExpectation({ expected, rejects }: Case): boolean {
  return !expected && !rejects;
}

function answersMatch(a: Answer, b: Answer, options: CompareOptions): boolean {
  return "output" in a && "output" in b
    ? payloadsMatch(a.output, b.output, options)
    : "rejection" in a && "rejection" in b;
}

/** Groups the ports that agree with each other. A port whose runner failed is in no group. */
function groupByAnswer(answers: Map<string, Answer>, options: CompareOptions): string[][] {
  const groups: string[][] = [];
  for (const [port, answer] of answers) {
    if ("runnerError" in answer) continue;
    const group = groups.find(([first]) => answersMatch(answers.get(first!)!, answer, options));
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

function describeFailure(
  expected: Answer | undefined,
  answer: Answer,
  groups: string[][] | undefined,
  options: CompareOptions,
): Pick<Failure, "reason" | "expected" | "actual" | "diff"> {
  const sides = { expected: expected ? toReportedAnswer(expected) : null, actual: toReportedAnswer(answer) };
  if ("runnerError" in answer) return { reason: answer.runnerError, ...sides };
  const diff = expected &&
    "output" in expected &&
    "output" in answer && { diff: truncate(diffPayloads(expected.output, answer.output, options)) };
  let reason = diff ? "its output differs." : "it accepts an input that it must reject.";
  if (groups) reason = `the ports disagree: ${groups.map((group) => group.join(" = ")).join(" ≠ ")}.`;
  else if ("rejection" in answer) reason = `it rejects the input: ${truncate(answer.rejection)}`;
  return { reason, ...sides, ...diff };
}

function toReportedAnswer(answer: Answer): unknown {
  if ("output" in answer) return toReportedValue(answer.output, true);
  return "runnerError" in answer ? null : { error: truncate(answer.rejection) || true };
}

function toReportedValue(payload: Payload, mayBeJson = false): unknown {
  const text = "bytes" in payload ? payload.bytes.toString() : writeExact(payload.value);
  const shouldParse = text.length <= MAX_REPORTED_LENGTH && (mayBeJson || "value" in payload);
  const value = shouldParse ? toExactValue(payload) : undefined;
  return value === undefined ? truncate(text) : toPlainValue(value);
}

/** Returns a copy, since a slice of a long string would keep all of it in memory. */
function truncate(text: string): string {
  if (text.length <= MAX_REPORTED_LENGTH) return text;
  return `${Buffer.from(text.slice(0, MAX_REPORTED_LENGTH)).toString()}…`;
}
