import type { UpstreamEntry } from "../../schema/manifest.ts";
import type { Manifest } from "../lib/config/manifest.ts";
import type { Tags } from "../lib/git/tags.ts";
import { parseRemote, resolveLocation, stripCredentials } from "../lib/git/url.ts";
import { NotFoundError, Project, type ProjectContext } from "../lib/project/project.ts";
import { memoize } from "../lib/system/collections.ts";
import { XportError } from "../lib/system/error.ts";
import { getRelativePath } from "../lib/system/paths.ts";
import { formatCommand } from "../lib/system/text.ts";
import type { Submodule } from "../lib/git/gitmodules.ts";
import type { Mirror } from "./upstream/mirror.ts";
import type { Mirrors } from "./upstream/mirrors.ts";
import { Superproject } from "./upstream/superproject.ts";
import type { Upstream } from "./upstream/upstream.ts";

export interface CopiesContext extends ProjectContext {
  /** With mirrors, upstreams are read from their remotes, and not from the submodules. */
  mirrors?: Mirrors;
  /** If the root is a temporary checkout, a `repo` that is a relative path starts from this folder. */
  repoBaseDir?: string;
  /** A confined project may name upstreams on this machine only if it is on this machine itself. */
  allowsLocalUpstreams?: boolean;
}

/** A project with its upstreams, which forks, pins and specifications follow. */
export class CopiesProject extends Project {
  readonly superproject: Superproject;
  readonly #checkout = memoize(async (submodule: string) =>
    (await import("./upstream/upstream.ts")).Upstream.openCheckout(this.resolvePath(submodule)),
  );

  constructor(
    manifest: Manifest,
    protected override readonly context: CopiesContext,
  ) {
    super(manifest, context);
    this.superproject = new Superproject(manifest.root);
  }

  get isRemote(): boolean {
    return this.context.mirrors !== undefined;
  }

  getDeclaration(alias: string): UpstreamEntry {
    return this.manifest.upstreams.get(alias)!;
  }

  /** Git is given only paths that come from here, so this is where a confined check refuses a submodule. */
  getSubmodulePath(alias: string): string | undefined {
    const { submodule } = this.getDeclaration(alias);
    if (submodule !== undefined) this.manifest.boundary.resolveSubmodule(this.manifest.root, submodule);
    return submodule;
  }

  /** Aliases have the same key if they name one submodule, so that their rows have to move together. */
  getUpstreamKey(alias: string): string {
    const { submodule } = this.getDeclaration(alias);
    return submodule === undefined ? `alias ${alias}` : `submodule ${submodule}`;
  }

  /** Returns the upstream's section of `.gitmodules`. */
  async getSubmodule(alias: string): Promise<Submodule | undefined> {
    const path = this.getSubmodulePath(alias);
    return path === undefined ? undefined : this.superproject.getSubmodule(path);
  }

  async getGitlink(alias: string): Promise<string | undefined> {
    const path = this.getSubmodulePath(alias);
    return path === undefined ? undefined : this.superproject.getGitlink(path);
  }

  /** Returns the commit that the submodule is at: its HEAD if it is checked out, and else its gitlink. */
  async getSubmoduleCommit(alias: string): Promise<string | undefined> {
    return (await this.getCheckout(alias))?.head ?? this.getGitlink(alias);
  }

  /** Returns the branch to follow, if one is named. The manifest's wins over that in `.gitmodules`. */
  async getBranch(alias: string): Promise<string | undefined> {
    return this.getDeclaration(alias).branch ?? (await this.getSubmodule(alias))?.branch;
  }

  /** An upstream with no submodule can only be read from its remote. */
  needsRemote(alias: string): boolean {
    return !this.isRemote && this.getDeclaration(alias).submodule === undefined;
  }

  getUrl(alias: string): string {
    return resolveLocation(this.getDeclaration(alias).repo, this.context.repoBaseDir ?? this.manifest.root);
  }

  async getCheckout(alias: string): Promise<Upstream | undefined> {
    const path = this.getSubmodulePath(alias);
    return path === undefined ? undefined : this.#checkout(path);
  }

  /** Returns the remote at its tracked branch, or else the submodule at its HEAD, if that is checked out. */
  async getUpstream(alias: string): Promise<Upstream | undefined> {
    const mirror = this.#getMirror(alias);
    if (!mirror) return this.getCheckout(alias);
    const upstream = await mirror.openBranch(await this.getBranch(alias));
    const { branch } = this.getDeclaration(alias);
    if (branch !== undefined && !(await upstream.resolveCommit(`refs/remotes/origin/${branch}`)))
      throw new XportError(`the upstream ${alias} has no branch "${branch}". Correct its "branch".`);
    return upstream;
  }

  async getTags(alias: string): Promise<Tags> {
    return (this.#getMirror(alias) ?? (await this.getCheckout(alias)))?.getTags() ?? new Map();
  }

  async requireUpstream(alias: string): Promise<Upstream> {
    const upstream = await this.getUpstream(alias);
    if (upstream) return upstream;
    const { submodule } = this.getDeclaration(alias);
    if (submodule === undefined)
      throw new NotFoundError(
        `the upstream ${alias} has no submodule.`,
        this.formatXportCommand("check", "--fetch"),
      );
    throw new NotFoundError(
      `the submodule ${submodule} is not checked out. Check it out, or add --fetch.`,
      this.formatXportCommand("checkout", alias),
    );
  }

  /** `label` names the SHA in the error, such as "forked_at_sha". */
  async requireCommit(alias: string, label: string, sha: string): Promise<string> {
    const upstream = await this.requireUpstream(alias);
    const commit = await upstream.resolveCommit(sha);
    if (commit) return commit;
    const missing = `${label} ${sha} is not in`;
    if (this.isRemote)
      throw new NotFoundError(`${missing} the upstream, which may have been force-pushed. Correct it.`);
    const clone = `${upstream.shallow ? "the shallow clone " : ""}${this.getSubmodulePath(alias)}`;
    const next = upstream.shallow
      ? this.formatXportCommand("check", "--fetch")
      : this.formatGitCommand(alias, "fetch", "--tags", "origin");
    throw new NotFoundError(`${missing} ${clone}. Fetch it, or correct it.`, next);
  }

  formatGitCommand(alias: string, ...args: string[]): string {
    return formatCommand("git", "-C", this.#getPathFromCwd(alias), ...args);
  }

  override formatXportCommand(...args: string[]): string {
    return super.formatXportCommand(...args, ...(args[0] === "diff" && this.isRemote ? ["--remote"] : []));
  }

  #getMirror(alias: string): Mirror | undefined {
    const { mirrors, allowsLocalUpstreams } = this.context;
    const { repo } = this.getDeclaration(alias);
    if (mirrors && this.manifest.boundary.isConfined && !allowsLocalUpstreams && !isNetworkUrl(repo))
      throw new XportError(
        `the repo ${stripCredentials(repo)} is not on the network, so a confined check does not read it. Give its https or ssh URL.`,
      );
    return mirrors?.(this.getUrl(alias));
  }

  #getPathFromCwd(alias: string): string {
    return getRelativePath(this.context.cwd, this.resolvePath(this.getSubmodulePath(alias)!));
  }
}

/** Git hands `name::address` and unknown schemes to a helper program, which may read this machine's files. */
function isNetworkUrl(repo: string): boolean {
  const isForHelper =
    /^[\w+.-]*(::|:\/\/)/.test(repo) && !/^(https?|ssh|git|git\+ssh|ssh\+git):\/\//.test(repo);
  return !isForHelper && parseRemote(repo) !== undefined;
}
