import type { Answer } from "../../cases/case.ts";
import { writeExact } from "../../values/exact-json.ts";
import { type FuzzInput, listFeatures, measureSize } from "./inputs.ts";
import { deriveInput } from "./mutate.ts";
import { Random } from "./random.ts";
import { listSymptoms, type Symptom } from "./symptoms.ts";
import { askPorts, type Target } from "./target.ts";

/** With a time limit, the first batch is small, since nothing shows yet how slow the ports are. */
const MIN_TIMED_BATCH = 20;
const MIN_BATCH = 2000;
const MAX_BATCH = 20_000;
/** A batch's answers must stay well below a port's limit. */
const MAX_BATCH_SIZE = 8_000_000;
const BATCH_MS = 5000;
/** Once an input has failed, the rest of the time is left for shrinking. */
const SEARCH_SHARE = 0.7;
/** Beyond this many, failures are told apart by their symptoms alone, so that a long run needs no more memory. */
const MAX_SAMPLES = 50_000;

/** The smallest of the failing inputs that have the same symptoms and features. */
export interface Sample {
  input: FuzzInput;
  size: number;
  symptoms: Symptom[];
  features: Set<string>;
  count: number;
}

export interface Exploration {
  target: Target;
  samples: Map<string, Sample>;
  /** This has the first failure with each symptom, since a fresh process may not give those answers again. */
  firstFailures: Map<string, { input: FuzzInput; answers: Map<string, Answer> }>;
  runs: number;
  /** Every port rejected this many inputs. */
  rejected: number;
}

interface Limits {
  seed: number;
  runs: number;
  timeMs: number;
  signal?: AbortSignal;
  onProgress(runs: number): void;
}

/** The targets take turns, input by input. The time decides only where batches end, and which batch is the last. */
export async function explore(targets: Target[], limits: Limits): Promise<Exploration[]> {
  const random = new Random(limits.seed);
  const all = targets.map((target): Exploration => ({
    target,
    samples: new Map(),
    firstFailures: new Map(),
    runs: 0,
    rejected: 0,
  }));
  const began = performance.now();
  let deadline = began + limits.timeMs;
  const isSlow =
    limits.timeMs < Infinity ||
    targets.some(({ drivers }) => drivers.some(({ startsPerInput }) => startsPerInput));
  const minimum = isSlow ? MIN_TIMED_BATCH : MIN_BATCH;
  let [done, count] = [0, minimum];
  do {
    const start = performance.now();
    const batches = all.map((): FuzzInput[] => []);
    const [from, end] = [done, Math.min(limits.runs, done + count)];
    for (let size = 0; done < end && size < MAX_BATCH_SIZE; done++) {
      const input = deriveInput(targets[done % all.length]!.corpus, random);
      batches[done % all.length]!.push(input);
      size += measureSize(input.value);
    }
    for (const [index, exploration] of all.entries()) await runBatch(batches[index]!, exploration);
    limits.onProgress(done);
    if (all.some(({ samples }) => samples.size > 0)) deadline = began + limits.timeMs * SEARCH_SHARE;
    const now = performance.now();
    const fitting = ((done - from) * Math.min(BATCH_MS, deadline - now)) / (now - start);
    count = Math.min(MAX_BATCH, Math.max(minimum, Math.floor(fitting)));
  } while (
    !limits.signal?.aborted &&
    done < limits.runs &&
    performance.now() < deadline &&
    targets.some(hasPortLeft)
  );
  return all;
}

function hasPortLeft({ drivers }: Target): boolean {
  return drivers.some(({ isExhausted }) => !isExhausted);
}

async function runBatch(inputs: FuzzInput[], exploration: Exploration): Promise<void> {
  const { target, samples, firstFailures } = exploration;
  const getAnswers = await askPorts(target, () => inputs);
  for (const input of inputs) {
    const answers = getAnswers(input);
    exploration.runs++;
    if (answers.size > 0 && [...answers.values()].every((answer) => "rejection" in answer))
      exploration.rejected++;
    const symptoms = listSymptoms(answers, target.options);
    if (symptoms.length === 0) continue;
    for (const { key } of symptoms) if (!firstFailures.has(key)) firstFailures.set(key, { input, answers });
    const features = listFeatures(input);
    const key = writeExact([
      symptoms.map((symptom) => symptom.key),
      samples.size < MAX_SAMPLES && [...features].toSorted(),
    ]);
    const sample = { input, size: measureSize(input.value), symptoms, features, count: 1 };
    const earlier = samples.get(key);
    if (earlier) sample.count = ++earlier.count;
    if (!earlier || sample.size < earlier.size) samples.set(key, sample);
  }
}
