// An open case has no expected answer. A job saves its ports' answers, and `xport report` compares those of all jobs.
import { isUtf8 } from "node:buffer";
import type { Comparison, MatrixCase, OpenCase, SavedAnswer } from "../../../schema/parity-results.ts";
import { buildRedacted, type Redact } from "../../guard/secrets/build-redacted.ts";
import { sha256 } from "../../lib/system/hash.ts";
import { PortBaseline } from "../baseline/port-baseline.ts";
import type { Answer } from "../cases/case.ts";
import { CaseDescriber, toReportedValue } from "../cases/describe-cases.ts";
import type { LabelledCase } from "../cases/label-cases.ts";
import { type Allowances, isComparable, KnownFailures, scoreCase } from "../cases/score-case.ts";
import { digestCase } from "../suites/named-suite.ts";
import { isSemantic, toCanonicalText } from "../values/compare.ts";
import { parseExact, writeExact } from "../values/exact-json.ts";
import { type Payload, redactPayload } from "../values/payload.ts";

/** A job's warning about its open cases ends with this, and is dropped when the cases are joined. */
export const JOIN_ADVICE = "xport report compares them with the results of other jobs.";

const MAX_SAVED_LENGTH = 64 * 1024;

export function saveOpenCases(
  cases: (LabelledCase & { answers: Map<string, Answer> })[],
  ports: Map<string, Allowances>,
  comparison: Comparison,
): Promise<OpenCase[]> {
  return buildRedacted((redact) =>
    cases.map(({ testCase, answers, key, id, file, group }) => {
      const saved = [...answers].flatMap(([port, answer]): [string, SavedAnswer][] => {
        if (!isComparable(testCase, answer)) return [];
        const { known, baseline } = ports.get(port) ?? {};
        const allowed = { excuse: known?.getReason(testCase.id), baseline: baseline?.entries.get(key) };
        return [[port, { ...saveAnswer(answer, comparison, redact), ...allowed }]];
      });
      return {
        key,
        id,
        file,
        group,
        digest: digestCase(testCase),
        input: toReportedValue(redactPayload(testCase.input, redact, false)),
        answers: Object.fromEntries(saved),
      };
    }),
  );
}

/** An answer that cannot be saved as it is gets a hash, since two secrets would look alike once they are hidden. */
function saveAnswer(answer: Answer, comparison: Comparison, redact: Redact): SavedAnswer {
  const hide = (text: string): string => `(not shown, sha256:${sha256(text).slice(0, 12)})`;
  if (!("output" in answer)) {
    const { rejection } = answer as { rejection: string };
    const isWhole = rejection.length <= MAX_SAVED_LENGTH && redact(rejection) === rejection;
    return { rejection: isWhole ? rejection : hide(rejection.trimEnd()) };
  }
  const { output } = answer;
  const text = writePayload(output);
  const isWhole =
    text.length <= MAX_SAVED_LENGTH &&
    ("value" in output || isUtf8(output.bytes)) &&
    writePayload(redactPayload(output, redact, isSemantic(comparison))) === text;
  if (!isWhole) return { text: hide(toCanonicalText(output, output, comparison)) };
  return "value" in output ? { json: text } : { text };
}

function writePayload(payload: Payload): string {
  return "value" in payload ? writeExact(payload.value) : payload.bytes.toString();
}

function readAnswer({ json, text = "", rejection }: SavedAnswer): Answer {
  if (rejection !== undefined) return { rejection };
  const value = json === undefined ? undefined : parseExact(json);
  return { output: value === undefined ? { bytes: Buffer.from(json ?? text) } : { value } };
}

/** Scores one case as if all its ports had run in one job. `saved` has each port's own record of the case. */
export async function compareOpenCase(
  saved: Map<string, OpenCase>,
  comparison: Comparison,
): Promise<MatrixCase> {
  const records = [...saved.values()];
  const { key, id, file, group, input } = records[0]!;
  const answers = new Map(records.flatMap((record) => Object.entries(record.answers)));
  const toAllowances = (port: string): [string, Allowances] => {
    const { excuse, baseline } = answers.get(port)!;
    const known = new KnownFailures(excuse === undefined ? {} : { "*": excuse });
    return [port, { known, baseline: new PortBaseline(port, "", new Map(baseline && [[key, baseline]])) }];
  };
  const scored = scoreCase(
    { key, id, file, group, testCase: { key, id, file, group, input: { value: null }, rejects: false } },
    new Map([...answers].map(([port, answer]) => [port, readAnswer(answer)])),
    {
      ...comparison,
      ports: new Map([...saved.keys()].map(toAllowances)),
      updateBaseline: false,
      haveAllPortsRun: true,
    },
  );
  const describer = new CaseDescriber({ ...comparison, formatRerunCommand: () => "" });
  const { entry } = (await describer.describe([scored]))[0]!;
  // One job alone would pass the case, so no command repeats this failure.
  delete entry.next;
  return entry.answers ? { ...entry, input } : entry;
}
