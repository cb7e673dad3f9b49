import { ForgeFailure } from "./failure.ts";

const TRIES = 3;
const SHORTEST_PAUSE_MS = 50;

/** Decides when calls go to a forge: writes one at a time and spaced out, and retries after a growing pause. */
export class Pacer {
  readonly #intervalMs: number;
  readonly #onWait: ((what: string) => void) | undefined;
  #queue: Promise<unknown> = Promise.resolve();
  #nextWriteAt = 0;

  constructor(intervalMs = 1000, onWait?: (what: string) => void) {
    this.#intervalMs = intervalMs;
    this.#onWait = onWait;
  }

  read<T>(call: () => Promise<T>): Promise<T> {
    return this.#retry(call);
  }

  /** A write that is not safe to repeat gives `look`, which finds its result if it took effect unanswered. */
  write<T>(call: () => Promise<T>, look?: () => Promise<T | undefined>): Promise<T> {
    return this.#retry(() => this.#inTurn(call), look);
  }

  async #retry<T>(call: () => Promise<T>, look?: () => Promise<T | undefined>): Promise<T> {
    for (let tried = 1; ; tried++) {
      try {
        return await call();
      } catch (error) {
        if (!(error instanceof ForgeFailure && error.transient)) throw error;
        if (tried < TRIES) await this.#backOff(error, tried);
        const found = await look?.();
        if (found !== undefined) return found;
        if (tried === TRIES) throw error;
      }
    }
  }

  #backOff({ seen }: ForgeFailure, tried: number): Promise<void> {
    const pauseMs = Math.max(this.#intervalMs, SHORTEST_PAUSE_MS) * 2 ** (tried - 1);
    this.#onWait?.(`${seen}. Trying again in ${pauseMs / 1000} s.`);
    return sleep(pauseMs);
  }

  #inTurn<T>(call: () => Promise<T>): Promise<T> {
    const result = this.#queue.then(async () => {
      const earlyMs = this.#nextWriteAt - performance.now();
      if (earlyMs > 0) await sleep(earlyMs);
      try {
        return await call();
      } finally {
        this.#nextWriteAt = performance.now() + this.#intervalMs;
      }
    });
    this.#queue = result.catch(() => {});
    return result;
  }
}

function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}
