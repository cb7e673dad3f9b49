import { payloadsMatch, type CompareOptions } from "../compare.ts";
import type { Payload } from "../payload.ts";
import { type Answer, type Case, hasNoExpectation } from "./case.ts";

/** One port's wrong answer to one case. It may hold secrets, so only `describeFailures` turns it into a report. */
export interface Failure {
  id: string;
  input: Payload;
  expected?: Answer;
  actual: Answer;
  /** These are the groups of ports that agree, if the ports were compared with each other. */
  groups?: string[][];
}

/** Returns the failure of each port that fails a case. `excused` ports are known to fail it, so they have no vote. */
export function findFailures(
  testCase: Case,
  answers: Map<string, Answer>,
  excused: Set<string>,
  options: CompareOptions,
): Map<string, Failure> {
  const isWronglyRejected = (answer: Answer): boolean => Boolean(testCase.accepts) && "rejection" in answer;
  const candidates = [...answers].filter(([, answer]) => !isWronglyRejected(answer));
  const groups = hasNoExpectation(testCase) ? groupByAnswer(candidates, options) : undefined;
  const declared: Answer = testCase.rejects ? { rejection: "" } : { output: testCase.expected! };
  const majority = groups && findMajority(groups, excused);
  const expected = groups ? majority && answers.get(majority[0]!) : declared;
  const failures = new Map<string, Failure>();
  for (const [port, answer] of answers) {
    if (expected && answersMatch(expected, answer, options)) continue;
    const against = expected ?? answers.get(groups!.find((group) => !group.includes(port))?.[0] ?? "");
    failures.set(port, {
      id: testCase.id,
      input: testCase.input,
      expected: against,
      actual: answer,
      groups: isWronglyRejected(answer) ? undefined : groups,
    });
  }
  return failures;
}

function answersMatch(a: Answer, b: Answer, options: CompareOptions): boolean {
  return "output" in a && "output" in b
    ? payloadsMatch(a.output, b.output, options)
    : "rejection" in a && "rejection" in b;
}

/** Groups the ports that agree with each other. A port whose runner failed is in no group. */
function groupByAnswer(candidates: [string, Answer][], options: CompareOptions): string[][] {
  const answers = new Map(candidates);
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
