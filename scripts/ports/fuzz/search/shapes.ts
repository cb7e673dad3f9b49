// A shape is the symptoms and the features of a minimal input. It explains each failure that has both.
import { unique } from "../../../lib/system/collections.ts";
import { awaitAllOrThrow } from "../../../lib/system/error.ts";
import type { Answer } from "../../cases/case.ts";
import { type ExactValue, writeExact } from "../../values/exact-json.ts";
import type { Exploration, Sample } from "./explore.ts";
import { type FuzzInput, isSubset, listFeatures, measureSize } from "./inputs.ts";
import { shrinkAll, Shrinker, type Watcher } from "./shrink.ts";
import { listSymptoms, type Symptom } from "./symptoms.ts";
import { askFreshPorts, askPorts, type Target } from "./target.ts";

/** After this many passes, only a symptom that has no shape at all is still shrunk. */
const PASSES = 3;
const MAX_PASSES = 6;
/** A pass shrinks one sample for each symptom, and then more until it has this many. */
const SAMPLES_PER_PASS = 24;
const MAX_SAMPLES_PER_PASS = 100;
const UNUSUAL = new Set(["\t", "line end", "odd space", "control", "invisible", "astral", "past 2^53"]);

interface Cause {
  symptoms: Symptom[];
  features: Set<string>;
  size: number;
}

interface Shape extends Cause {
  shrinker: Shrinker;
  count: number;
}

function toCause(input: FuzzInput, symptoms: Symptom[]): Cause {
  return { symptoms, features: listFeatures(input), size: measureSize(input.value) };
}

/** A minimal input cannot explain a smaller one, which keeps a bug about length from hiding all others. */
function explains(cause: Cause, symptom: Symptom, { features, size }: Cause): boolean {
  return cause.size <= size && hasSymptom(cause, symptom) && isSubset(cause.features, features);
}

function isExplained(failure: Cause, causes: Cause[]): boolean {
  return failure.symptoms.every((symptom) => causes.some((cause) => explains(cause, symptom, failure)));
}

function hasSymptom({ symptoms }: Cause, { key }: Symptom): boolean {
  return symptoms.some((symptom) => symptom.key === key);
}

/** Shrinks the failures that no shape explains yet, smallest first. Also returns how many have no shape at the end. */
export async function findShapes(
  { target, samples: found }: Exploration,
  watcher: Watcher,
): Promise<{ shapes: Shape[]; unexamined: number }> {
  const samples = [...found.values()].toSorted((a, b) => a.size - b.size);
  const shapes: Shape[] = [];
  const shrunkTo = new Map<FuzzInput, Shape>();
  for (let pass = 0; pass < MAX_PASSES; pass++) {
    const open = samples.filter(({ input }) => pass >= PASSES || !shrunkTo.has(input));
    const shrinkers = selectSamples(open, shapes, pass < PASSES && !watcher.shouldStop());
    if (shrinkers.length === 0) break;
    for (const driver of target.drivers) driver.renewBudget();
    await shrinkAll(shrinkers, target, watcher);
    for (const shape of await describeShapes(shrinkers, target)) {
      const { symptom, original } = shape.shrinker;
      const same = isExplained(shape, shapes) && shapes.find((other) => explains(other, symptom, shape));
      if (!same) shapes.push(shape);
      shrunkTo.set(original, same || shape);
    }
  }
  let unexamined = 0;
  for (const sample of samples) {
    const shape = shrunkTo.get(sample.input) ?? findNearestShape(sample, shapes);
    if (shape) shape.count += sample.count;
    else unexamined += sample.count;
  }
  for (const shape of shapes) shape.count ||= 1;
  return { shapes: mergeEchoes(shapes), unexamined };
}

/**
 * A port that misreads an unusual character or a huge number answers wrongly in one input, and rejects another. If that
 * is all that one shape needs, the larger shapes that need it too, between the same ports, count for that one.
 */
function mergeEchoes(shapes: Shape[]): Shape[] {
  const listPairs = ({ symptoms }: Shape): Set<string> =>
    new Set(symptoms.map(({ ports }) => ports.join(" ")));
  const comparable = shapes.filter(
    ({ shrinker }) => shrinker.isMinimal && shrinker.symptom.kind === "disagreement",
  );
  const sources = comparable
    .filter(({ features }) => {
      const needed = [...listNeeded(features)].filter((name) => !/^kept |^past 2\^31/.test(name));
      return needed.length === 1 && UNUSUAL.has(needed[0]!);
    })
    .toSorted((a, b) => a.size - b.size);
  return shapes.filter((shape) => {
    const source = sources.find(
      (other) =>
        other.size < shape.size &&
        isSubset(listNeeded(other.features), shape.features) &&
        isSubset(listPairs(shape), listPairs(other)),
    );
    if (!source || !comparable.includes(shape)) return true;
    source.count += shape.count;
    return false;
  });
}

/** Parts that do not matter end up empty. */
function listNeeded(features: Set<string>): Set<string> {
  return new Set([...features].filter((name) => !name.startsWith("empty ")));
}

function selectSamples(samples: Sample[], shapes: Shape[], looksForVariants: boolean): Shrinker[] {
  const selected = new Map<Sample, Shrinker>();
  const featuresBySymptom = new Map<string, Set<string>>();
  const isOpen = (symptom: Symptom, sample: Sample): boolean =>
    !shapes.some((shape) =>
      looksForVariants ? explains(shape, symptom, sample) : hasSymptom(shape, symptom),
    );
  const select = (limit: number, isWanted: (symptom: Symptom, sample: Sample) => boolean): void => {
    for (const sample of samples) {
      if (selected.size >= limit) return;
      const symptom = sample.symptoms.find((one) => isWanted(one, sample) && isOpen(one, sample));
      if (!symptom || selected.has(sample)) continue;
      selected.set(sample, new Shrinker(sample.input, symptom));
      for (const { key } of symptom.kind === "disagreement"
        ? sample.symptoms.filter(({ kind }) => kind === symptom.kind)
        : [symptom])
        featuresBySymptom.set(key, new Set([...(featuresBySymptom.get(key) ?? []), ...sample.features]));
    }
  };
  select(MAX_SAMPLES_PER_PASS, ({ key }) => !featuresBySymptom.has(key));
  // A crash or a hang is shrunk by itself, so it gets one sample in each pass.
  if (looksForVariants)
    select(
      SAMPLES_PER_PASS,
      ({ key, kind }, { features }) =>
        kind === "disagreement" && !isSubset(features, featuresBySymptom.get(key) ?? new Set()),
    );
  return [...selected.values()];
}

/** Shrinking asks only the ports of one symptom, so this asks the others. The simplest shapes come first. */
async function describeShapes(shrinkers: Shrinker[], target: Target): Promise<Shape[]> {
  const compared = shrinkers.filter(({ symptom }) => symptom.kind === "disagreement");
  const getAnswers = await askPorts(target, () => unique(compared.map(({ input }) => input)));
  const shapes = shrinkers.map((shrinker): Shape => {
    const { input, symptom } = shrinker;
    const others = listSymptoms(getAnswers(input), target.options).filter(
      ({ key, kind }) => key !== symptom.key && kind === symptom.kind,
    );
    return { shrinker, ...toCause(input, [symptom, ...others]), count: 0 };
  });
  return shapes.toSorted((a, b) => a.size - b.size || a.features.size - b.features.size);
}

/** Prefers the shape that lacks the fewest features, and then the one that shares the most. */
function findNearestShape(sample: Sample, shapes: Shape[]): Shape | undefined {
  let [nearest, best]: [Shape | undefined, number] = [undefined, -Infinity];
  for (const shape of shapes) {
    const symptoms = sample.symptoms.filter((symptom) => hasSymptom(shape, symptom)).length;
    if (symptoms === 0) continue;
    const shared = [...shape.features].filter((feature) => sample.features.has(feature)).length;
    const score =
      (shared - shape.features.size) * 10_000 + (2 * symptoms - shape.symptoms.length) * 100 + shared;
    if (score > best) [nearest, best] = [shape, score];
  }
  return nearest;
}

/** It may hold secrets, so it is reported only through `describeFindings`. */
export interface Discovery {
  target: Target;
  kind: Symptom["kind"];
  input: ExactValue;
  answers: Map<string, Answer>;
  count: number;
  isConfirmed: boolean;
  isMinimal: boolean;
}

/** Leaves out each shape that is one of the cases, or that a case explains which still fails today. */
export async function omitKnownShapes(
  shapes: Shape[],
  cases: ExactValue[],
  target: Target,
  watcher: Watcher,
): Promise<Shape[]> {
  if (shapes.length === 0 || cases.length === 0) return shapes;
  const texts = new Set(cases.map((value) => writeExact(value)));
  const open = shapes.filter(({ shrinker }) => !texts.has(writeExact(shrinker.input.value)));
  const related = cases.flatMap((value) => {
    const shape = open.find((one) => {
      const features = listFeatures({ value, family: one.shrinker.input.family });
      return isSubset(features, one.features) || isContainedIn(one, features);
    });
    return shape ? { value, family: shape.shrinker.input.family } : [];
  });
  const askPort = async (driver: Target["drivers"][number]): Promise<Answer[]> => {
    const answers: Answer[] = [];
    while (answers.length < related.length)
      for (const answer of await driver.runUntilFailure(related.slice(answers.length))) {
        if (!answer) break;
        answers.push(answer);
      }
    return answers;
  };
  const runs = await awaitAllOrThrow(target.drivers.map(askPort));
  // A symptom names its ports in the row's order, so the answers must not be in the order of their arrival.
  const getAnswers = (index: number): Map<string, Answer> =>
    new Map(target.drivers.map(({ name }, port) => [name, runs[port]![index]!]));
  const causes = related.map((input, index) =>
    toCause(input, listSymptoms(getAnswers(index), target.options)),
  );
  const unexplained = open.filter((shape) => !isExplained(shape, causes));
  // A case that a person wrote holds more than its failure needs, so it is shrunk as the findings were.
  const shrinkers = causes.flatMap(({ symptoms, features }, index) =>
    symptoms
      .filter((symptom) =>
        unexplained.some((shape) => hasSymptom(shape, symptom) && isContainedIn(shape, features)),
      )
      .map((symptom) => new Shrinker(related[index]!, symptom)),
  );
  for (const driver of target.drivers) driver.renewBudget();
  await shrinkAll(shrinkers, target, watcher);
  return unexplained.filter((shape) => {
    const shrunk = shrinkers
      .filter(({ original }) => isContainedIn(shape, listFeatures(original)))
      .map(({ input, symptom }) => toCause(input, [symptom]))
      .filter(({ features }) => isSubset(shape.features, features));
    return !isExplained(shape, [...causes, ...shrunk]);
  });
}

/**
 * Shrinking can slip from one bug into another, so a case covers only a shape whose features it had from the start.
 * Empty parts count only if the shape has nothing else.
 */
function isContainedIn({ features }: Cause, original: Set<string>): boolean {
  const filled = listNeeded(features);
  const isBare = [...filled].every((name) => name.startsWith("kept "));
  return isSubset(isBare ? features : filled, original);
}

/**
 * If the shrunk input does not fail by itself, the input that it came from may. If no input does, the finding has the
 * answers that were given during the run.
 */
export async function confirmShape(
  { shrinker, count }: Shape,
  { target, firstFailures }: Exploration,
): Promise<Discovery> {
  const { symptom, original, input: shrunk } = shrinker;
  const confirm = async (input: FuzzInput, isMinimal: boolean): Promise<Discovery> => {
    const answers = await askFreshPorts(target, input);
    const isConfirmed = listSymptoms(answers, target.options).some(({ key }) => key === symptom.key);
    return { target, kind: symptom.kind, input: input.value, answers, count, isConfirmed, isMinimal };
  };
  const first = await confirm(shrunk, shrinker.isMinimal);
  const second = first.isConfirmed || shrunk === original ? first : await confirm(original, false);
  const seen = firstFailures.get(symptom.key);
  if (second.isConfirmed || !seen) return second;
  const again = await confirm(seen.input, false);
  return again.isConfirmed ? second : { ...again, answers: seen.answers };
}
