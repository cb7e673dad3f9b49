import { XportError } from "../../system/error.ts";
import type { Ended } from "../../system/user-command.ts";
import {
  type Answer,
  type Case,
  MOST_ANSWER_BYTES,
  type Protocol,
  type Runner,
  TOO_MUCH,
  withStderr,
} from "./case.ts";
import { LineSession } from "./line-session.ts";

/** So many cases are tried, from all over the suite, before a runner that answers none counts as broken. */
const PROBES = 3;

/**
 * One process serves many cases. Where it fails, answers may have been out of order or still in a buffer, so a case is
 * blamed only when it fails in a process of its own.
 */
export const lineProtocol: Protocol = async (runner, cases) => {
  const run = new LineRun(runner);
  const ended = await run.attempt(cases);
  if (run.answers.size === 0) await run.requireLife(cases, ended);
  await run.isolate(cases);
  return run.answers;
};

class LineRun {
  readonly answers = new Map<Case, Answer>();
  #bytesLeft = MOST_ANSWER_BYTES;

  constructor(private readonly runner: Runner) {}

  async attempt(cases: Case[]): Promise<Ended> {
    const session = new LineSession(this.runner, cases, this.#bytesLeft);
    const ended = await session.run();
    if (!ended.started) throw new XportError(`its runner ${ended.failure}.`);
    if ((this.#bytesLeft -= session.bytes) < 0) throw new XportError(TOO_MUCH);
    for (const [one, answer] of session.answers) this.answers.set(one, answer);
    return ended;
  }

  /** Throws where the fault is the runner's own, and no case's. */
  async requireLife(cases: Case[], first: Ended): Promise<void> {
    const idle = await this.attempt([]);
    if (idle.failure && !idle.timedOut)
      throw new XportError(withStderr(`its runner ${idle.failure}, even when given no case`, idle.stderr));
    if (cases.length <= PROBES) return;
    for (let probe = 0; probe < PROBES; probe++) {
      if (await this.#alone(cases[Math.floor((probe * (cases.length - 1)) / (PROBES - 1))]!)) return;
    }
    throw new XportError(withStderr(`its runner answers no case: it ${describe(first)}`, first.stderr));
  }

  /** Finds an answer or a fault for each of these, after a process that was given them has failed. */
  async isolate(cases: Case[]): Promise<void> {
    for (let open = this.#open(cases); open.length > 0; open = this.#open(open)) {
      const [first, ...rest] = open;
      const parts = (await this.#alone(first!))
        ? [rest.slice(0, rest.length >> 1), rest.slice(rest.length >> 1)]
        : [rest];
      for (const part of parts.filter(({ length }) => length > 1)) await this.attempt(part);
      // The culprit is further on. Halving finds it in few steps, even behind a buffer.
      if (parts.length > 1) for (const part of parts) await this.isolate(part);
    }
  }

  /** Whether the case gets an answer in a process of its own. */
  async #alone(one: Case): Promise<boolean> {
    const ended = await this.attempt([one]);
    if (this.answers.has(one)) return true;
    this.answers.set(one, { fault: withStderr(`the runner ${describe(ended)}`, ended.stderr) });
    return false;
  }

  #open(cases: Case[]): Case[] {
    return cases.filter((one) => !this.answers.has(one));
  }
}

function describe({ failure, timedOut }: Ended): string {
  return timedOut ? "gave no answer within timeout_ms" : (failure ?? "exited without an answer");
}
