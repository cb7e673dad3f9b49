import { parsePointer } from "../../../lib/document/pointer.ts";
import type { Answer, Case } from "../../cases/case.ts";
import { findFailures, groupByAnswer, type JudgeOptions } from "../../cases/score-case.ts";
import { payloadsMatch } from "../../values/compare.ts";
import type { ExactValue } from "../../values/exact-json.ts";
import { descendIgnored, type IgnoredSteps, isIgnored } from "../../values/ignore.ts";
import { toExactValue } from "../../values/payload.ts";
import { getType, isSameValue } from "./inputs.ts";

/**
 * One port's crash or hang, or one way in which two ports differ. An input that meets two bugs has the symptoms of
 * both, so it is not taken for a third bug.
 */
export interface Symptom {
  key: string;
  kind: "crash" | "hang" | "disagreement";
  ports: string[];
  /** This says how two strings differ. It changes too easily to be part of the key. */
  detail?: string;
}

export interface SymptomOptions extends JudgeOptions {
  /** The keys of an output come from the input, so they do not tell one bug from another. */
  outputIsDictionary?: boolean;
}

const OPEN_CASE: Case = { id: "", file: "", group: "", key: "", input: { value: null }, rejects: false };

/** Returns no symptom exactly if `check --run` would pass these answers to a case that has no expected one. */
export function listSymptoms(given: Map<string, Answer>, options: SymptomOptions): Symptom[] {
  if (areIdentical(given, options)) return [];
  const answers = new Map([...given].filter(([, answer]) => !("unsupported" in answer)));
  const failures = findFailures(OPEN_CASE, answers, new Set(), options);
  if (failures.size === 0) return [];
  const symptoms: Symptom[] = [];
  for (const [port, answer] of answers) {
    if (!("runnerError" in answer)) continue;
    const kind = answer.timedOut ? "hang" : "crash";
    symptoms.push({ key: `${port} ${kind}`, kind, ports: [port] });
    answers.delete(port);
  }
  const { reference } = options;
  const groups = groupByAnswer(answers, options);
  const ports = [...answers.keys()];
  for (const [index, a] of ports.entries())
    for (const b of ports.slice(index + 1)) {
      const differ =
        reference === undefined
          ? !groups.some((group) => group.includes(a) && group.includes(b))
          : [a, b].includes(reference) && (failures.has(a) || failures.has(b));
      if (!differ) continue;
      const { place, detail } = describeDifference(answers.get(a)!, answers.get(b)!, options);
      symptoms.push({ key: `${a} ${b} ${place}`, kind: "disagreement", ports: [a, b], detail });
    }
  return symptoms;
}

/** Nearly all answers are the same value, which is far cheaper to see than that they match. */
function areIdentical(answers: Map<string, Answer>, { tolerance = "semantic" }: JudgeOptions): boolean {
  let first: ExactValue | undefined;
  for (const answer of answers.values()) {
    if (!("output" in answer && "value" in answer.output)) return false;
    if (first === undefined) first = answer.output.value;
    else if (!isSameValue(first, answer.output.value, tolerance === "semantic")) return false;
  }
  return true;
}

interface Difference {
  place: string;
  detail?: string;
}

function describeDifference(a: Answer, b: Answer, options: SymptomOptions): Difference {
  if (!("output" in a || "output" in b)) return { place: "both reject" };
  if (!("output" in a)) return { place: "first rejects" };
  if (!("output" in b)) return { place: "second rejects" };
  const [first, second] = [a.output, b.output].map((output) =>
    "value" in output ? output.value : (toExactValue(output) ?? output.bytes.toString()),
  );
  const found = findDifference(first!, second!, options, (options.ignore ?? []).map(parsePointer), 0);
  return { ...found, place: `output ${options.outputIsDictionary ? "" : (found?.place ?? "")}` };
}

/** Only the outermost key names the place, since deeper ones and indexes often come from the input. */
function findDifference(
  a: ExactValue,
  b: ExactValue,
  options: JudgeOptions,
  ignored: IgnoredSteps,
  depth: number,
): Difference | undefined {
  if (a === b || isIgnored(ignored)) return undefined;
  if (typeof a === "string" && typeof b === "string") return { place: "", detail: compareTexts(a, b) };
  const areLists = Array.isArray(a) && Array.isArray(b);
  if (!areLists && !(a instanceof Map && b instanceof Map)) {
    const isEqual = getType(a) === getType(b) && payloadsMatch({ value: a }, { value: b }, options);
    return isEqual ? undefined : { place: "" };
  }
  const others = new Map<string | number, ExactValue>((b as Map<string, ExactValue>).entries());
  for (const [step, inner] of (a as Map<string, ExactValue>).entries()) {
    if (!others.has(step)) continue;
    const found = findDifference(inner, others.get(step)!, options, descendIgnored(ignored, step), depth + 1);
    if (found) return { ...found, place: depth === 0 && !areLists ? `/${step}` : "" };
  }
  const steps = new Set<string | number>((a as Map<string, ExactValue>).keys());
  const isUnshared = (step: string | number): boolean =>
    steps.has(step) !== others.has(step) && !isIgnored(descendIgnored(ignored, step));
  return [...steps, ...others.keys()].some(isUnshared) ? { place: "" } : undefined;
}

function compareTexts(a: string, b: string): string {
  if (a.toLowerCase().toUpperCase() === b.toLowerCase().toUpperCase()) return "case";
  return `length ${Math.sign([...a].length - [...b].length)}`;
}
