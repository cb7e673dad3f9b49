import { toForgeError, type Wording } from "./explain.ts";
import type { RateLimiter } from "./rate-limiter.ts";

/** Calls to one forge: paced, repeated where that is safe, and explained when they fail. */
export class Calls {
  constructor(
    readonly pacer: RateLimiter,
    private readonly wording: Wording,
    private readonly token: string,
  ) {}

  /** `doing` completes "when asked to …". */
  read<T>(doing: string, call: () => Promise<T>): Promise<T> {
    return this.pacer.read(this.#explained(doing, call));
  }

  /** `look` is asked before each repeat, and finds what an unanswered try has made. */
  create<T>(doing: string, call: () => Promise<T>, look: () => Promise<T | undefined>): Promise<T> {
    return this.pacer.write(this.#explained(doing, call), look);
  }

  async change(doing: string, call: () => Promise<unknown>, done: () => Promise<boolean>): Promise<void> {
    await this.create(doing, call, async () => (await done()) || undefined);
  }

  #explained<T>(doing: string, call: () => Promise<T>): () => Promise<T> {
    return async () => {
      try {
        return await call();
      } catch (error) {
        throw toForgeError(error, doing, this.wording, this.token);
      }
    };
  }
}
