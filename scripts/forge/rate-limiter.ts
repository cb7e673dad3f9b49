import { ForgeError, RateLimitError } from "./errors.ts";

const TRIES = 3;
const LIMITED_TRIES = 5;
const POLLS = 5;
const SHORTEST_PAUSE_MS = 50;
const MINUTE_MS = 60_000;
const HOUR_MS = 60 * MINUTE_MS;
/** A budget is renewed within the hour, so a longer wait is no ordinary limit. */
const MAX_WAIT_MS = HOUR_MS + MINUTE_MS;

export interface RateLimitOptions {
  intervalMs?: number;
  writesPerHour?: number;
  /** How many runs share the forge's budget. */
  shards?: number;
  /** Hears of each wait but the ordinary interval. */
  onWait?: (what: string) => void;
}

type Call<T> = () => Promise<T>;

/** Decides when calls go to a forge: writes one at a time and spaced out, and nothing while a limit holds. */
export class RateLimiter {
  readonly #firstPauseMs: number;
  readonly #intervalMs: number;
  readonly #writesPerHour: number;
  readonly #onWait: RateLimitOptions["onWait"];
  /** When the latest writes ended, as many as an hour may hold. */
  readonly #written: number[] = [];
  #queue: Promise<unknown> = Promise.resolve();
  #nextWriteAt = 0;
  #pausedUntil = 0;
  /** The reason for the pause, until someone waits for it. */
  #untold: string | undefined;

  constructor({ intervalMs = 1000, writesPerHour = Infinity, shards = 1, onWait }: RateLimitOptions = {}) {
    this.#firstPauseMs = Math.max(intervalMs, SHORTEST_PAUSE_MS);
    this.#intervalMs = intervalMs * shards;
    this.#writesPerHour = Math.max(Math.floor(writesPerHour / shards), 1);
    this.#onWait = onWait;
  }

  read<T>(call: Call<T>): Promise<T> {
    return this.#retry(() => this.#attempt(call));
  }

  /** `look` finds the write's result if it took effect unanswered. */
  write<T>(call: Call<T>, look?: Call<T | undefined>): Promise<T> {
    return this.#retry(() => this.#inTurn(call), look);
  }

  /** Asks a few times, ever more slowly, until `ready` holds. */
  async poll(what: string, ready: Call<boolean>): Promise<void> {
    for (let asked = 1; asked < POLLS && !(await ready()); asked++) await this.#backOff(what, asked);
  }

  /** Resolves once no limit holds. */
  async resumed(): Promise<void> {
    for (let leftMs; (leftMs = this.#pausedUntil - performance.now()) > 0;) {
      if (this.#untold) this.#onWait?.(`${this.#untold}. Waiting ${spell(leftMs)} for the rate limit.`);
      this.#untold = undefined;
      await sleep(leftMs);
    }
  }

  async #retry<T>(call: Call<T>, look?: Call<T | undefined>): Promise<T> {
    const failed = { limited: 0, unanswered: 0 };
    for (;;) {
      try {
        return await call();
      } catch (error) {
        if (error instanceof RateLimitError) {
          if (++failed.limited === LIMITED_TRIES || (error.waitMs ?? 0) > MAX_WAIT_MS) throw error;
          this.#pause(error, MINUTE_MS * 2 ** (failed.limited - 1));
        } else if (!(error instanceof ForgeError && error.transient)) throw error;
        else if (++failed.unanswered < TRIES) await this.#backOff(error.summary, failed.unanswered);
        const found = await look?.();
        if (found !== undefined) return found;
        if (failed.unanswered === TRIES) throw error;
      }
    }
  }

  /** The pause begins here, before the next write in the queue can start. */
  async #attempt<T>(call: Call<T>): Promise<T> {
    await this.resumed();
    try {
      return await call();
    } catch (error) {
      if (error instanceof RateLimitError) this.#pause(error, MINUTE_MS);
      throw error;
    }
  }

  #pause({ summary: seen, waitMs }: RateLimitError, otherwiseMs: number): void {
    const pauseMs = waitMs ?? otherwiseMs;
    const until = performance.now() + pauseMs;
    if (pauseMs > MAX_WAIT_MS || until <= this.#pausedUntil) return;
    // Calls that were under way meet the same limit a moment apart.
    if (until - this.#pausedUntil >= pauseMs / 4) this.#untold = seen;
    this.#pausedUntil = until;
  }

  #backOff(what: string, tried: number): Promise<void> {
    const pauseMs = this.#firstPauseMs * 2 ** (tried - 1);
    this.#onWait?.(`${what}. Trying again in ${spell(pauseMs)}.`);
    return sleep(pauseMs);
  }

  #inTurn<T>(call: Call<T>): Promise<T> {
    const result = this.#queue.then(async () => {
      await this.#hourlyBudget();
      const earlyMs = this.#nextWriteAt - performance.now();
      if (earlyMs > 0) await sleep(earlyMs);
      try {
        return await this.#attempt(call);
      } finally {
        this.#written.push(performance.now());
        this.#nextWriteAt = performance.now() + this.#intervalMs;
      }
    });
    this.#queue = result.catch(() => {});
    return result;
  }

  async #hourlyBudget(): Promise<void> {
    if (this.#written.length < this.#writesPerHour) return;
    const earlyMs = this.#written.shift()! + HOUR_MS - performance.now();
    if (earlyMs > this.#intervalMs) {
      const spent = `This run's ${this.#writesPerHour} writes an hour are spent (write_interval_ms replaces that limit)`;
      this.#onWait?.(`${spent}. Waiting ${spell(earlyMs)}.`);
    }
    if (earlyMs > 0) await sleep(earlyMs);
  }
}

function spell(ms: number): string {
  if (ms > 2 * MINUTE_MS) return `${Math.ceil(ms / MINUTE_MS)} min`;
  return `${ms < 1000 ? Math.ceil(ms / 10) / 100 : Math.round(ms / 1000)} s`;
}

function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}
