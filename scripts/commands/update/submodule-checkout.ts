import { GitError } from "../../git/git.ts";
import { readCurrentBranch } from "../../git/head.ts";
import { toTransferOptions } from "../../git/scratch.ts";
import { XportError } from "../../system/error.ts";
import type { Upstream } from "../../upstream/upstream.ts";
import type { Target } from "./row-plan.ts";

/** A checked-out submodule, or plain clone, that an update moves. */
export class SubmoduleCheckout {
  constructor(
    private readonly checkout: Upstream,
    private readonly path: string,
    private readonly url: string,
  ) {}

  /** Why moving it could cost someone's work, if it could. */
  async obstacle({ commit }: Target, remote: Upstream): Promise<string | undefined> {
    const { git, head } = this.checkout;
    if (head === commit) return undefined;
    if (await git.text(["status", "--porcelain", "--untracked-files=no"]))
      return `${this.path} has uncommitted changes. Commit or remove them, and run again.`;
    const isKept =
      (await remote.commit(head)) ?? (await git.text(["for-each-ref", "--count=1", "--contains", head]));
    return isKept
      ? undefined
      : `${this.path} is at a commit that neither the upstream nor a branch has. Put a branch on it, and run again.`;
  }

  /** Fetches what is missing, no deeper than the clone already goes. */
  async fetch(commits: string[], tag: string | undefined): Promise<void> {
    const { git, shallow } = this.checkout;
    const present = await Promise.all(commits.map((commit) => this.checkout.commit(commit)));
    const tags = tag && !(await this.checkout.tags()).has(tag) ? [`refs/tags/${tag}:refs/tags/${tag}`] : [];
    const wanted = [...commits.filter((_, index) => !present[index]), ...tags];
    if (wanted.length === 0) return;
    const flags = [
      "--quiet",
      "--no-tags",
      "--no-write-fetch-head",
      "--no-recurse-submodules",
      ...(shallow ? ["--depth=1"] : []),
    ];
    const from = (remote: string): Promise<unknown> =>
      git.run(["fetch", ...flags, "--", remote, ...wanted], toTransferOptions({ url: this.url }));
    await from("origin").catch((error: unknown) =>
      error instanceof GitError && !error.timedOut ? from(this.url) : Promise.reject(error),
    );
  }

  /** Returns the way back. */
  async moveTo({ commit }: Target): Promise<() => Promise<void>> {
    const { git, head } = this.checkout;
    if (head === commit) return async () => {};
    const branch = await readCurrentBranch(git);
    await this.#switch(["--detach", commit]).catch((error: GitError) => {
      throw new XportError(`${this.path} could not be moved, so nothing was: ${error.message}`);
    });
    return () => this.#switch(branch ? [branch] : ["--detach", head]);
  }

  /** A clone without file contents fetches them as it goes. */
  async #switch(where: string[]): Promise<void> {
    await this.checkout.git.run(
      ["checkout", "--quiet", "--no-overwrite-ignore", "--no-recurse-submodules", ...where, "--"],
      toTransferOptions({ url: this.url }),
    );
  }
}
