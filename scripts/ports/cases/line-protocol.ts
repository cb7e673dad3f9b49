import { XportError } from "../../system/error.ts";
import type { CommandResult } from "../../system/user-command.ts";
import {
  type Answer,
  type Case,
  describeEnd,
  faultOf,
  MAX_ANSWER_BYTES,
  PROBES,
  type Protocol,
  type Runner,
  spread,
  TOO_MUCH,
  withStderr,
} from "./case.ts";
import { LineSession } from "./line-session.ts";

/** Fewer than for a crash, since each costs the whole time limit. */
const HANG_PROBES = 3;

/**
 * One process serves many cases. Where it fails, answers may have been out of order or still in a buffer, so a case is
 * blamed only when it fails in a process of its own.
 */
export const lineProtocol: Protocol = async (runner, cases) => {
  const run = new LineRun(runner);
  const ended = await run.attempt(cases);
  if (run.answers.size === 0) await run.requireLife(cases, ended);
  await run.isolate(cases);
  const isExplained = !ended.failure || [...run.answers.values()].some((answer) => "fault" in answer);
  return { answers: run.answers, unexplained: isExplained ? undefined : ended };
};

class LineRun {
  readonly answers = new Map<Case, Answer>();
  #bytesLeft = MAX_ANSWER_BYTES;

  constructor(private readonly runner: Runner) {}

  async attempt(cases: Case[]): Promise<CommandResult> {
    const session = new LineSession(this.runner, cases, this.#bytesLeft);
    const ended = await session.run();
    if (!ended.started) throw new XportError(`its runner ${ended.failure}.`);
    if ((this.#bytesLeft -= session.bytes) < 0) throw new XportError(TOO_MUCH);
    for (const [one, answer] of session.answers) this.answers.set(one, answer);
    return ended;
  }

  /** Throws where the fault is the runner's own, and no case's. */
  async requireLife(cases: Case[], first: CommandResult): Promise<void> {
    const idle = await this.attempt([]);
    if (idle.failure && !idle.timedOut)
      throw new XportError(withStderr(`its runner ${idle.failure}, even when given no case`, idle.stderr));
    const probes = spread(cases, first.timedOut ? HANG_PROBES : PROBES);
    for (const probe of probes) if (await this.#alone(probe)) return;
    if (probes.length < cases.length)
      throw new XportError(withStderr(`its runner answers no case: it ${describeEnd(first)}`, first.stderr));
  }

  /**
   * Finds an answer or a fault for each of these, after a process that was given them has failed. Where answers come in
   * order, a culprit costs two processes, and one in a run of culprits.
   */
  async isolate(cases: Case[]): Promise<void> {
    let inRun = false;
    for (let open = this.#open(cases); open.length > 0; open = this.#open(open)) {
      const [first, ...rest] = open;
      if (await this.#alone(first!)) return this.#halve(rest);
      if (inRun || rest.length < 2) continue;
      await this.attempt(rest);
      inRun = !this.answers.has(rest[0]!);
    }
  }

  /** Finds a culprit in few steps, even behind a buffer. */
  async #halve(cases: Case[]): Promise<void> {
    const middle = cases.length >> 1;
    for (const half of [cases.slice(0, middle), cases.slice(middle)]) {
      if (half.length > 1) await this.attempt(half);
      await this.isolate(half);
    }
  }

  /** Whether the case gets an answer in a process of its own. */
  async #alone(one: Case): Promise<boolean> {
    const ended = await this.attempt([one]);
    if (this.answers.has(one) && !ended.failure) return true;
    this.answers.set(one, faultOf(ended));
    return false;
  }

  #open(cases: Case[]): Case[] {
    return cases.filter((one) => !this.answers.has(one));
  }
}
