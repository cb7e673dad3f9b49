import { ForgeError } from "../../forge/errors.ts";

/** `--limit`: how many new pull requests a run may still open. */
export class PullRequestLimit {
  readonly #underWay = new Set<Promise<unknown>>();

  constructor(private left = Infinity) {}

  /** Undefined where it is used up. A failure gives its place back, or a broken repository would hold it in every run. */
  async spend<T>(open: () => Promise<T>): Promise<T | undefined> {
    while (this.left <= 0 && this.#underWay.size > 0) await Promise.race(this.#underWay);
    if (this.left <= 0) return undefined;
    this.left--;
    const opening = open();
    const settled: Promise<unknown> = opening
      .catch((error: unknown) => {
        const mayBeOpen = error instanceof ForgeError && error.transient;
        if (!mayBeOpen) this.left++;
      })
      .finally(() => this.#underWay.delete(settled));
    this.#underWay.add(settled);
    return opening;
  }
}
