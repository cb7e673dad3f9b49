import { existsSync } from "node:fs";
import { resolve } from "node:path";
import type { UpstreamEntry } from "../../schema/manifest.ts";
import type { Manifest } from "../config/manifest.ts";
import { withoutCredentials } from "../git/url.ts";
import { SourceTree } from "../source/source-tree.ts";
import { memoized } from "../system/collections.ts";
import { relativePath } from "../system/paths.ts";
import { commandLine } from "../system/words.ts";
import { Renames } from "../upstream/renames.ts";
import { Superproject } from "../upstream/superproject.ts";
import { Upstream } from "../upstream/upstream.ts";
import type { Verdict } from "./verdict.ts";

/** All that the rows of one run share, each part read once. */
export class Project {
  readonly sources: SourceTree;
  readonly superproject: Superproject;
  readonly renames = memoized((upstream: Upstream) => new Renames(upstream));
  readonly #checkout = memoized((submodule: string) => Upstream.checkedOutAt(this.path(submodule)));
  readonly #counts = new Map<string, Promise<number>>();

  constructor(
    readonly manifest: Manifest,
    private readonly cwd: string,
  ) {
    this.sources = new SourceTree(manifest.root, new Set(manifest.files));
    this.superproject = new Superproject(manifest.root);
  }

  path(fromRoot: string): string {
    return resolve(this.manifest.root, fromRoot);
  }

  has(path: string): boolean {
    return existsSync(this.path(path));
  }

  declared(alias: string): UpstreamEntry {
    return this.manifest.upstreams.get(alias)!;
  }

  checkout(alias: string): Promise<Upstream | undefined> {
    return this.#checkout(this.declared(alias).submodule);
  }

  /** The upstream; where it is not checked out, the row gets that error instead. */
  async requireUpstream(alias: string, verdict: Verdict): Promise<Upstream | undefined> {
    const upstream = await this.checkout(alias);
    if (upstream) return upstream;
    const { submodule, repo } = this.declared(alias);
    const next = (await this.superproject.gitlink(submodule))
      ? commandLine("git", "submodule", "update", "--init", "--", this.#typed(alias))
      : commandLine("git", "clone", "--", withoutCredentials(repo), this.#typed(alias));
    verdict.error(`the submodule ${submodule} is not checked out.`, next);
    return undefined;
  }

  /** Counts once for all the rows that ask the same question. */
  countOnce(question: string[], count: () => Promise<number>): Promise<number> {
    const key = question.join("\0");
    if (!this.#counts.has(key)) this.#counts.set(key, count());
    return this.#counts.get(key)!;
  }

  /** A git command on an upstream's submodule, to be typed in the working folder. */
  gitCommand(alias: string, ...args: string[]): string {
    return commandLine("git", "-C", this.#typed(alias), ...args);
  }

  #typed(alias: string): string {
    return relativePath(this.cwd, this.path(this.declared(alias).submodule));
  }
}
