import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import type { UpstreamEntry } from "../../schema/manifest.ts";
import type { Manifest } from "../config/manifest.ts";
import type { Tags } from "../git/tags.ts";
import { located, withoutCredentials } from "../git/url.ts";
import type { Workshop } from "../ports/cases/workshop.ts";
import { SourceTree } from "../source/source-tree.ts";
import { memoized } from "../system/collections.ts";
import { relativePath, statsAt } from "../system/paths.ts";
import { commandLine } from "../system/words.ts";
import type { Mirror } from "../upstream/mirror.ts";
import type { Mirrors } from "../upstream/mirrors.ts";
import { Superproject } from "../upstream/superproject.ts";
import { Upstream } from "../upstream/upstream.ts";
import type { Verdict } from "./verdict.ts";

export interface Surroundings {
  /** Where the commands that a report suggests will be typed. */
  cwd: string;
  /** The `--manifest` that they need. */
  manifest?: string;
  /** With these, upstreams are seen as they are today, and not through the submodules. */
  mirrors?: Mirrors;
  /** What a `repo` that is a path starts from, where the root is a throwaway checkout. */
  home?: string;
  /** Without it, none of the manifest's commands is run. */
  workshop?: Workshop;
}

/** All that the rows of one run share, each part read once. */
export class Project {
  readonly sources: SourceTree;
  readonly superproject: Superproject;
  readonly #checkout = memoized((submodule: string) => Upstream.checkedOutAt(this.path(submodule)));

  constructor(
    readonly manifest: Manifest,
    private readonly around: Surroundings,
  ) {
    this.sources = new SourceTree(manifest.root, manifest.files);
    this.superproject = new Superproject(manifest.root);
  }

  get workshop(): Workshop | undefined {
    return this.around.workshop;
  }

  get isRemote(): boolean {
    return this.around.mirrors !== undefined;
  }

  path(fromRoot: string): string {
    return resolve(this.manifest.root, fromRoot);
  }

  has(path: string): boolean {
    return existsSync(this.path(path));
  }

  /** Undefined where no file stands there. */
  read(path: string): Buffer | undefined {
    return statsAt(this.path(path))?.isFile() ? readFileSync(this.path(path)) : undefined;
  }

  declared(alias: string): UpstreamEntry {
    return this.manifest.upstreams.get(alias)!;
  }

  urlOf(alias: string): string {
    return located(this.declared(alias).repo, this.around.home ?? this.manifest.root);
  }

  checkout(alias: string): Promise<Upstream | undefined> {
    return this.#checkout(this.declared(alias).submodule);
  }

  /** The remote at its tracked branch, or else the submodule at its HEAD, if that is checked out. */
  async upstream(alias: string): Promise<Upstream | undefined> {
    const mirror = this.#mirror(alias);
    return mirror
      ? mirror.tracking((await this.superproject.submodule(this.declared(alias).submodule))?.branch)
      : this.checkout(alias);
  }

  async tags(alias: string): Promise<Tags> {
    return (this.#mirror(alias) ?? (await this.checkout(alias)))?.tags() ?? new Map();
  }

  /** The upstream; where it is not checked out, the row gets that error instead. */
  async requireUpstream(alias: string, verdict: Verdict): Promise<Upstream | undefined> {
    const upstream = await this.upstream(alias);
    if (upstream) return upstream;
    const { submodule, repo } = this.declared(alias);
    const next = (await this.superproject.gitlink(submodule))
      ? commandLine("git", "submodule", "update", "--init", "--", this.#typed(alias))
      : commandLine("git", "clone", "--", withoutCredentials(repo), this.#typed(alias));
    verdict.error(`the submodule ${submodule} is not checked out.`, next);
    return undefined;
  }

  /** A git command on an upstream's submodule, to be typed in the working folder. */
  gitCommand(alias: string, ...args: string[]): string {
    return commandLine("git", "-C", this.#typed(alias), ...args);
  }

  xportCommand(...args: string[]): string {
    const { manifest } = this.around;
    return commandLine(
      "xport",
      ...args,
      ...(args[0] === "diff" && this.isRemote ? ["--remote"] : []),
      ...(manifest ? ["--manifest", manifest] : []),
    );
  }

  #mirror(alias: string): Mirror | undefined {
    return this.around.mirrors?.(this.urlOf(alias));
  }

  #typed(alias: string): string {
    return relativePath(this.around.cwd, this.path(this.declared(alias).submodule));
  }
}
