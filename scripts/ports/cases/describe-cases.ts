import type { CaseFailure, MatrixCase, PortAnswer } from "../../../schema/parity-results.ts";
import { buildRedacted, type Redact } from "../../guard/secrets/build-redacted.ts";
import { formatHunks } from "../../lib/text/diff.ts";
import { type CompareOptions, diffPayloads, isSemantic } from "../values/compare.ts";
import { type ExactValue, toPlainValue, writeExact } from "../values/exact-json.ts";
import { type Payload, redactPayload, toExactValue } from "../values/payload.ts";
import { type Answer, type Case, hasNoExpectation } from "./case.ts";
import type { Failure, PortScore, ScoredCase } from "./score-case.ts";

/** Passing cases stop getting their details once those add up to this many characters. */
const MAX_PASSING_DETAILS = 16_000_000;

interface DescribedCase {
  group: string;
  entry: MatrixCase;
  /** These are the ports whose status is `failed`. */
  failures: [port: string, failure: CaseFailure][];
}

interface DescribeOptions extends CompareOptions {
  /** Gives the input and the answers of cases that pass everywhere too. */
  allAnswers?: boolean;
  /** An empty id stands for all the cases of the row. */
  formatRerunCommand(id: string): string;
}

/** Turns scored cases into what every report shows, with secrets hidden. */
export class CaseDescriber {
  #passingDetailsLeft: number;

  constructor(private readonly options: DescribeOptions) {
    this.#passingDetailsLeft = options.allAnswers ? MAX_PASSING_DETAILS : 0;
  }

  async describe(cases: ScoredCase[]): Promise<DescribedCase[]> {
    const asJson = isSemantic(this.options);
    const detailed = this.#passingDetailsLeft > 0 ? cases : cases.filter((scored) => !isPassing(scored));
    const shown = await buildRedacted(
      (redact) => new Map(detailed.map((scored) => [scored, redactCase(scored, redact, asJson)])),
    );
    return cases.map((scored) => {
      const { key, id, file, group, scores } = scored;
      const status = Object.fromEntries(scores.map((score) => [score.port, score.status]));
      const described = { group, entry: { key, id, file, status }, failures: [] };
      return shown.has(scored) ? this.#withDetails(described, shown.get(scored)!) : described;
    });
  }

  #withDetails({ group, entry }: DescribedCase, shown: ScoredCase): DescribedCase {
    const { id, key, file, testCase, scores } = shown;
    const input = toReportedValue(testCase.input);
    const answers = Object.fromEntries(
      scores.map((score) => [score.port, this.#describeAnswer(score, testCase)]),
    );
    // A hidden id cannot be pasted, so the command then repeats the whole row.
    const next = this.options.formatRerunCommand(id === testCase.id ? id : "");
    const declared = !hasNoExpectation(testCase);
    const expected = toReportedExpectation(testCase);
    const failures = scores.flatMap(({ port, status, failure }): DescribedCase["failures"] => {
      if (status !== "failed") return [];
      const { reason, actual, diff } = answers[port]!;
      const { expected: against, groups } = failure!;
      const sides = { expected: declared ? expected : toReportedAnswer(against), actual };
      const optional = { ...(diff && { diff }), ...(groups && { agree: groups }) };
      return [[port, { id, key, file, group, reason: reason!, ...sides, input, ...optional, next }]];
    });
    const details = { input, ...(declared && { expected }), answers, next };
    if (isPassing(shown)) this.#passingDetailsLeft -= JSON.stringify(details).length;
    return { group, entry: { ...entry, ...details }, failures };
  }

  #describeAnswer({ answer, failure, note, difference }: PortScore, { anyOf }: Case): PortAnswer {
    const described = { actual: toReportedAnswer(answer), ...(note && { note }) };
    if (!failure) return described;
    const diff = diffAnswer(answer, failure, this.options);
    const reason = describeReason(answer, failure, diff !== undefined, anyOf?.length);
    return { ...described, reason: difference ? `${difference}: ${reason}` : reason, ...(diff && { diff }) };
  }
}

function diffAnswer(
  answer: Answer,
  { expected, groups }: Failure,
  options: CompareOptions,
): string | undefined {
  if (expected && "output" in expected && "output" in answer)
    return truncate(
      diffPayloads(expected.output, answer.output, groups ? { ...options, subset: false } : options),
    );
  if (!(expected && "rejection" in expected && "rejection" in answer)) return undefined;
  const [before, after] = [expected.rejection.trimEnd(), answer.rejection.trimEnd()];
  return before === after ? undefined : truncate(formatHunks(`${before}\n`, `${after}\n`));
}

function isPassing({ scores }: ScoredCase): boolean {
  return scores.every(({ status }) => status === "matched" || status === "agreed");
}

function redactCase(scored: ScoredCase, redact: Redact, asJson: boolean): ScoredCase {
  const { testCase, scores } = scored;
  const hide = (answer: Answer): Answer => redactAnswer(answer, redact, asJson);
  return {
    ...scored,
    testCase: {
      ...testCase,
      input: redactPayload(testCase.input, redact, false),
      expected: testCase.expected && redactPayload(testCase.expected, redact, asJson),
      anyOf: testCase.anyOf?.map((right) => redactPayload(right, redact, asJson)),
      errorText: testCase.errorText && redact(testCase.errorText),
    },
    scores: scores.map(({ answer, failure, ...rest }) => ({
      ...rest,
      answer: hide(answer),
      failure: failure && { ...failure, expected: failure.expected && hide(failure.expected) },
    })),
  };
}

function describeReason(
  answer: Answer,
  { groups, reference }: Failure,
  hasDiff: boolean,
  choices = 1,
): string {
  if ("unsupported" in answer) return truncate(answer.unsupported);
  if ("runnerError" in answer) return answer.runnerError;
  if (groups) return `the ports disagree: ${groups.map((group) => group.join(" = ")).join(" ≠ ")}.`;
  if ("rejection" in answer)
    return `it rejects the input${hasDiff ? " with another message" : ""}: ${truncate(answer.rejection)}`;
  if (hasDiff && choices > 1)
    return `its output is none of the ${choices} right ones. The diff is from the first.`;
  if (hasDiff) return `its output differs${reference ? ` from that of the reference, ${reference}` : ""}.`;
  return `it accepts an input that ${reference ? `the reference, ${reference}, rejects` : "it must reject"}.`;
}

const MAX_REPORTED_LENGTH = 4000;

export function redactAnswer(answer: Answer, redact: Redact, asJson: boolean): Answer {
  if ("output" in answer) return { output: redactPayload(answer.output, redact, asJson) };
  if ("unsupported" in answer) return { unsupported: redact(answer.unsupported) };
  return "rejection" in answer
    ? { rejection: redact(answer.rejection) }
    : { ...answer, runnerError: redact(answer.runnerError) };
}

function toReportedExpectation({ rejects, errorText = "", anyOf, expected }: Case): unknown {
  if (rejects) return toReportedAnswer({ rejection: errorText });
  if (anyOf) return { any_of: toReportedValue({ value: anyOf.map((right) => toExactValue(right)!) }) };
  return expected && toReportedValue(expected, true);
}

function toReportedAnswer(answer: Answer | undefined): unknown {
  if (!answer || "runnerError" in answer || "unsupported" in answer) return null;
  return "output" in answer
    ? toReportedValue(answer.output, true)
    : { error: truncate(answer.rejection) || true };
}

export function toReportedValue(payload: Payload, mayBeJson = false): unknown {
  if ("value" in payload) return toPlainValue(truncateValue(payload.value, { left: MAX_REPORTED_LENGTH }));
  const text = payload.bytes.toString();
  const value = mayBeJson && text.length <= MAX_REPORTED_LENGTH ? toExactValue(payload) : undefined;
  return value === undefined ? truncate(text) : toPlainValue(value);
}

/** Keeps the start of a long value in its own shape, with "…" in place of the rest. */
function truncateValue(value: ExactValue, room: { left: number }): ExactValue {
  if (!(Array.isArray(value) || value instanceof Map)) {
    const text = typeof value === "string" ? value : writeExact(value);
    const limit = Math.max(0, room.left);
    room.left -= text.length;
    return text.length > limit ? truncate(text, limit) : value;
  }
  const kept: [string, ExactValue][] = [];
  for (const [step, inner] of value.entries()) {
    if (--room.left <= 0) {
      kept.push(["…", "…"]);
      break;
    }
    kept.push([
      typeof step === "string" ? String(truncateValue(step, room)) : "",
      truncateValue(inner, room),
    ]);
  }
  return Array.isArray(value) ? kept.map(([, inner]) => inner) : new Map(kept);
}

/** Returns a copy, since a slice of a long string would keep all of it in memory. */
export function truncate(text: string, limit = MAX_REPORTED_LENGTH): string {
  if (text.length <= limit) return text;
  return `${Buffer.from(text.slice(0, limit)).toString()}…`;
}
