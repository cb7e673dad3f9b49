import type { CaseFailure } from "../../../schema/results.ts";
import { payloadsMatch, diffPayloads, type CompareOptions, type Payload, valueOf } from "../compare.ts";
import { plainOf, writeExact } from "../exact-json.ts";
import type { Answer, Case } from "./case.ts";

type Failure = Omit<CaseFailure, "next">;

const LONGEST_SHOWN = 4000;

/** Each port's failure at a case; a port that passes is absent. `excused` ports are known to fail it, and have no vote. */
export function judgeCase(
  one: Case,
  answers: Map<string, Answer>,
  excused: (port: string) => boolean,
  looseness: CompareOptions,
): Map<string, Failure> {
  const camps = isOpen(one) ? campsOf(answers, looseness) : undefined;
  const wanted = camps
    ? majority(camps, answers, excused)
    : one.rejects
      ? { rejection: "" }
      : { output: one.expected! };
  const failures = new Map<string, Failure>();
  for (const [port, answer] of answers) {
    if (wanted && same(wanted, answer, looseness)) continue;
    const against = wanted ?? answers.get(camps!.find((camp) => !camp.includes(port))?.[0] ?? "");
    failures.set(port, {
      id: one.id,
      ...explain(against, answer, camps, looseness),
      input: shown(one.input),
      ...(camps && { agree: camps }),
    });
  }
  return failures;
}

/** Whether the case has no answer of its own, so that the ports are compared with each other. */
export function isOpen({ expected, rejects }: Case): boolean {
  return !expected && !rejects;
}

function same(a: Answer, b: Answer, looseness: CompareOptions): boolean {
  return "output" in a && "output" in b
    ? payloadsMatch(a.output, b.output, looseness)
    : "rejection" in a && "rejection" in b;
}

/** The ports that agree with each other. One that crashed agrees with none. */
function campsOf(answers: Map<string, Answer>, looseness: CompareOptions): string[][] {
  const camps: string[][] = [];
  for (const [port, answer] of answers) {
    if ("fault" in answer) continue;
    if (!camps.find(([first]) => same(answers.get(first!)!, answer, looseness))?.push(port))
      camps.push([port]);
  }
  return camps;
}

/** Undefined in a tie, which every port then fails. */
function majority(
  camps: string[][],
  answers: Map<string, Answer>,
  excused: (port: string) => boolean,
): Answer | undefined {
  const votes = (camp: string[]): number => camp.filter((port) => !excused(port)).length;
  const [largest, second] = camps.toSorted((a, b) => votes(b) - votes(a));
  return largest && (!second || votes(largest) > votes(second)) ? answers.get(largest[0]!) : undefined;
}

function explain(
  wanted: Answer | undefined,
  answer: Answer,
  camps: string[][] | undefined,
  looseness: CompareOptions,
): Pick<Failure, "reason" | "expected" | "actual" | "diff"> {
  const sides = { expected: wanted ? reported(wanted) : null, actual: reported(answer) };
  if ("fault" in answer) return { reason: answer.fault, ...sides };
  const diff = wanted &&
    "output" in wanted &&
    "output" in answer && { diff: cut(diffPayloads(wanted.output, answer.output, looseness)) };
  const alone =
    "rejection" in answer
      ? `it rejects the input: ${cut(answer.rejection)}`
      : diff
        ? "its output differs."
        : "it accepts an input that it must reject.";
  return {
    reason: camps ? `the ports disagree: ${camps.map((camp) => camp.join(" = ")).join(" ≠ ")}.` : alone,
    ...sides,
    ...diff,
  };
}

function reported(answer: Answer): unknown {
  if ("output" in answer) return shown(answer.output, true);
  return "fault" in answer ? null : { error: cut(answer.rejection) || true };
}

function shown(payload: Payload, mayBeJson = false): unknown {
  const text = "bytes" in payload ? payload.bytes.toString() : writeExact(payload.value);
  const value =
    text.length <= LONGEST_SHOWN && (mayBeJson || "value" in payload) ? valueOf(payload) : undefined;
  return value === undefined ? cut(text) : plainOf(value);
}

/** A copy, since a slice of a long text would keep all of it in memory. */
function cut(text: string): string {
  return text.length > LONGEST_SHOWN ? `${Buffer.from(text.slice(0, LONGEST_SHOWN)).toString()}…` : text;
}
