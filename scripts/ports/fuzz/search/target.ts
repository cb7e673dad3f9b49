import type { Site } from "../../../../schema/manifest.ts";
import { redactMessage } from "../../../guard/secrets/build-redacted.ts";
import { awaitAllOrThrow, getMessage, XportError } from "../../../lib/system/error.ts";
import type { Answer, Case } from "../../cases/case.ts";
import type { CaseRunner } from "../../runners/case-runner.ts";
import { toRunnerError } from "../../runners/protocol.ts";
import { type ExactValue, writeExact } from "../../values/exact-json.ts";
import { type CorpusInput, type FuzzInput, listFeatures } from "./inputs.ts";
import type { SymptomOptions } from "./symptoms.ts";

/** The `cases` assertions of a row that have the same ports and settings. */
export interface Target {
  /** These are their positions in the row. */
  assertions: number[];
  corpus: CorpusInput[];
  /** `check` compares these ports on these inputs already. */
  checkedInputs: ExactValue[];
  drivers: PortDriver[];
  options: SymptomOptions;
}

/** Runs the ports concurrently, each on its own inputs, and returns a function that gives an input's answers. */
export async function askPorts(
  { drivers }: Target,
  selectInputs: (port: string) => FuzzInput[],
): Promise<(input: FuzzInput) => Map<string, Answer>> {
  const runs = await awaitAllOrThrow(drivers.map((driver) => driver.runAll(selectInputs(driver.name))));
  return (input) => {
    const answers = new Map<string, Answer>();
    for (const [index, { name }] of drivers.entries()) {
      const answer = runs[index]!.get(input);
      if (answer) answers.set(name, answer);
    }
    return answers;
  };
}

/** Each port gets a process for this input alone. */
export async function askFreshPorts({ drivers }: Target, input: FuzzInput): Promise<Map<string, Answer>> {
  const runs = await awaitAllOrThrow(drivers.map((driver) => driver.runUntilFailure([input])));
  return new Map(drivers.map(({ name }, index) => [name, runs[index]![0]!]));
}

/** A port gets no more inputs once its failures cost this much. A crash costs 1. */
const FAILURE_BUDGET = 60;
const HANG_COST = 10;
/** A feature is avoided once the failures that had it cost this much, and were half of the recent inputs with it. */
const MIN_AVOIDED_COST = 3;
const RECENT_INPUTS = 500;

/** Gives inputs to one port, and bounds what its crashes and hangs cost, since each one takes new processes. */
export class PortDriver {
  /** This many inputs were not given to the port. */
  withheld = 0;
  /** A process failed like this, although no input fails by itself. */
  unexplainedFailure?: Answer;
  #spent = 0;
  #recent: { input: FuzzInput; hasFailed: boolean; features?: Set<string> }[] = [];
  readonly #failureCosts = new Map<string, number[]>();
  readonly #avoided = new Set<string>();

  constructor(
    readonly name: string,
    private readonly site: Site,
    private readonly runner: CaseRunner,
    private readonly options: { row: string; timeoutMs: number },
  ) {}

  get isExhausted(): boolean {
    return this.#spent >= FAILURE_BUDGET;
  }

  get startsPerInput(): boolean {
    return this.site.runner?.protocol === "process";
  }

  renewBudget(): void {
    this.#spent = 0;
  }

  /** Throws if the runner cannot build or start, or answers none of the inputs. */
  async probe(inputs: FuzzInput[]): Promise<void> {
    const answers = await this.#run(inputs, {});
    const errors = answers.flatMap((answer) => (answer && "runnerError" in answer ? answer.runnerError : []));
    if (errors.length === inputs.length)
      throw new XportError(
        await redactMessage(`port ${this.name}: its runner answers no case: ${errors[0]}`),
      );
  }

  /** Runs the inputs in a new process. Those after the first crash or hang may have no answer. */
  runUntilFailure(inputs: FuzzInput[], maxTimeoutMs = Infinity): Promise<(Answer | undefined)[]> {
    const timeoutMs = Math.min(maxTimeoutMs, this.options.timeoutMs);
    return this.#run(inputs, { timeoutMs, stopsAtFailure: true });
  }

  /**
   * Returns an answer for each input that is not withheld. Whether one is withheld depends only on the inputs before
   * it, so the size of a batch changes nothing.
   */
  async runAll(inputs: FuzzInput[]): Promise<Map<FuzzInput, Answer>> {
    const answered = new Map<FuzzInput, Answer>();
    let pending = inputs;
    while ((pending = pending.filter((input) => this.#admits(input))).length > 0) {
      const answers = await this.runUntilFailure(pending);
      let done = 0;
      for (let answer; (answer = answers[done]);) {
        const input = pending[done++]!;
        if (!this.#admits(input)) continue;
        answered.set(input, answer);
        this.#record(input, answer);
      }
      pending = pending.slice(done);
    }
    this.withheld += inputs.length - answered.size;
    return answered;
  }

  #admits(input: FuzzInput): boolean {
    if (this.isExhausted) return false;
    return (
      this.#avoided.size === 0 ||
      ![...listFeatures(input, true)].some(
        (name) => this.#avoided.has(name) && !input.safeFeatures?.has(name),
      )
    );
  }

  #record(input: FuzzInput, answer: Answer): void {
    const hasFailed = "runnerError" in answer;
    if (this.#recent.push({ input, hasFailed }) > 2 * RECENT_INPUTS)
      this.#recent = this.#recent.slice(-RECENT_INPUTS);
    if (!hasFailed) return;
    const cost = answer.timedOut ? HANG_COST : 1;
    this.#spent += cost;
    for (const feature of listFeatures(input, true)) {
      const costs = [...(this.#failureCosts.get(feature) ?? []), cost];
      this.#failureCosts.set(feature, costs);
      if (costs.length < 2 || costs.reduce((a, b) => a + b) < MIN_AVOIDED_COST) continue;
      const alike = this.#recent.filter((entry) =>
        (entry.features ??= listFeatures(entry.input, true)).has(feature),
      );
      if (2 * alike.filter((entry) => entry.hasFailed).length > alike.length) this.#avoided.add(feature);
    }
  }

  async #run(
    inputs: FuzzInput[],
    options: { timeoutMs?: number; stopsAtFailure?: boolean },
  ): Promise<(Answer | undefined)[]> {
    const cases = inputs.map((input, index): Case => ({
      id: `${index}`,
      file: "",
      group: "",
      key: "",
      input: { value: input.value },
      inputJson: (input.json ??= writeExact(input.value)),
      rejects: false,
    }));
    try {
      const run = await this.runner.runCases(this.site, cases, {
        ...this.options,
        ...options,
        keepsParsed: true,
      });
      if (run.unexplainedFailure) this.unexplainedFailure ??= toRunnerError(run.unexplainedFailure);
      return cases.map((testCase) => run.answers.get(testCase));
    } catch (error) {
      throw new XportError(`port ${this.name}: ${await redactMessage(getMessage(error))}`);
    }
  }
}
