import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import type { UpstreamEntry } from "../../schema/manifest.ts";
import type { Manifest } from "../config/manifest.ts";
import type { Tags } from "../git/tags.ts";
import { resolveLocation, stripCredentials } from "../git/url.ts";
import type { CaseRunner } from "../ports/cases/case-runner.ts";
import { SourceTree } from "../source/source-tree.ts";
import { memoize } from "../system/collections.ts";
import { relativePath, tryStat } from "../system/paths.ts";
import { formatCommand } from "../system/text.ts";
import type { Mirror } from "../upstream/mirror.ts";
import type { Mirrors } from "../upstream/mirrors.ts";
import { Superproject } from "../upstream/superproject.ts";
import { Upstream } from "../upstream/upstream.ts";
import type { Verdict } from "../commands/check/rows/verdict.ts";

export interface ProjectContext {
  /** Where the commands that a report suggests will be typed. */
  cwd: string;
  /** The `--manifest` that they need. */
  manifest?: string;
  /** With these, upstreams are seen as they are today, and not through the submodules. */
  mirrors?: Mirrors;
  /** What a `repo` that is a path starts from, where the root is a throwaway checkout. */
  repoBaseDir?: string;
  /** Without it, none of the manifest's commands is run. */
  caseRunner?: CaseRunner;
}

/** All that the rows of one run share, each part read once. */
export class Project {
  readonly sources: SourceTree;
  readonly superproject: Superproject;
  readonly #checkout = memoize((submodule: string) => Upstream.checkedOutAt(this.path(submodule)));

  constructor(
    readonly manifest: Manifest,
    private readonly context: ProjectContext,
  ) {
    this.sources = new SourceTree(manifest.root, manifest.files);
    this.superproject = new Superproject(manifest.root);
  }

  get caseRunner(): CaseRunner | undefined {
    return this.context.caseRunner;
  }

  get isRemote(): boolean {
    return this.context.mirrors !== undefined;
  }

  path(fromRoot: string): string {
    return resolve(this.manifest.root, fromRoot);
  }

  has(path: string): boolean {
    return existsSync(this.path(path));
  }

  /** Undefined where no file stands there. */
  read(path: string): Buffer | undefined {
    return tryStat(this.path(path))?.isFile() ? readFileSync(this.path(path)) : undefined;
  }

  getDeclaration(alias: string): UpstreamEntry {
    return this.manifest.upstreams.get(alias)!;
  }

  getUrl(alias: string): string {
    return resolveLocation(this.getDeclaration(alias).repo, this.context.repoBaseDir ?? this.manifest.root);
  }

  checkout(alias: string): Promise<Upstream | undefined> {
    return this.#checkout(this.getDeclaration(alias).submodule);
  }

  /** The remote at its tracked branch, or else the submodule at its HEAD, if that is checked out. */
  async upstream(alias: string): Promise<Upstream | undefined> {
    const mirror = this.#mirror(alias);
    return mirror
      ? mirror.tracking((await this.superproject.submodule(this.getDeclaration(alias).submodule))?.branch)
      : this.checkout(alias);
  }

  async tags(alias: string): Promise<Tags> {
    return (this.#mirror(alias) ?? (await this.checkout(alias)))?.tags() ?? new Map();
  }

  /** The upstream; where it is not checked out, the row gets that error instead. */
  async requireUpstream(alias: string, verdict: Verdict): Promise<Upstream | undefined> {
    const upstream = await this.upstream(alias);
    if (upstream) return upstream;
    const { submodule, repo } = this.getDeclaration(alias);
    const next = (await this.superproject.gitlink(submodule))
      ? formatCommand("git", "submodule", "update", "--init", "--", this.#typed(alias))
      : formatCommand("git", "clone", "--", stripCredentials(repo), this.#typed(alias));
    verdict.error(`the submodule ${submodule} is not checked out.`, next);
    return undefined;
  }

  /** A git command on an upstream's submodule, to be typed in the working folder. */
  gitCommand(alias: string, ...args: string[]): string {
    return formatCommand("git", "-C", this.#typed(alias), ...args);
  }

  xportCommand(...args: string[]): string {
    const { manifest } = this.context;
    return formatCommand(
      "xport",
      ...args,
      ...(args[0] === "diff" && this.isRemote ? ["--remote"] : []),
      ...(manifest ? ["--manifest", manifest] : []),
    );
  }

  #mirror(alias: string): Mirror | undefined {
    return this.context.mirrors?.(this.getUrl(alias));
  }

  #typed(alias: string): string {
    return relativePath(this.context.cwd, this.path(this.getDeclaration(alias).submodule));
  }
}
