import { XportError } from "../system/error.ts";
import type { Forges, HostedRepo } from "./forges.ts";
import type { Member } from "./member.ts";
import { Remote } from "../snapshot/remote.ts";
import type { RemoteTree } from "../snapshot/remote-tree.ts";
import type { Snapshot } from "../snapshot/snapshot.ts";
import { WorkTree } from "../snapshot/work-tree.ts";

/** Opens members for one run. A visit's `work` gets undefined for an empty repository, and may be repeated. */
export class RepoReader {
  readonly #remotes = new Map<Member, Remote>();

  constructor(readonly forges: Forges) {}

  /** The remote, or the checkout where there is no URL or it is preferred. */
  async read<T>(
    member: Member,
    work: (snapshot: Snapshot | undefined) => Promise<T>,
    preferCheckout = false,
  ): Promise<T> {
    const onDisk = member.checkout && (preferCheckout || !member.url);
    return onDisk ? work(await this.workTree(member)) : this.remote(member, work);
  }

  async remote<T>(
    member: Member,
    work: (tree: RemoteTree | undefined) => Promise<T>,
    { afresh = false } = {},
  ): Promise<T> {
    if (afresh || !this.#remotes.has(member)) {
      this.#remotes.set(
        member,
        new Remote(await this.forges.getRemoteAccess(await this.urlOf(member), member.forge), member.branch),
      );
    }
    return this.#remotes.get(member)!.visit(work);
  }

  /** Undefined off the forge's host. Throws where there is no token. */
  async hosting(member: Member): Promise<HostedRepo | undefined> {
    return this.forges.findHostedRepo(await this.urlOf(member), member.forge);
  }

  async workTree({ checkout, url }: Member): Promise<WorkTree> {
    if (!checkout) throw new XportError('it has no work tree. Add "checkout", or name one with --target.');
    const tree = await WorkTree.openRoot(checkout);
    if (url && tree.isCloneOfOtherRepo(url))
      throw new XportError(`${checkout} is a clone of another repository. Correct "checkout" or "url".`);
    return tree;
  }

  async urlOf(member: Member): Promise<string> {
    const url = member.url ?? (await this.workTree(member)).origin;
    if (!url) throw new XportError('it has no remote: its checkout has no origin. Add "url".');
    return url;
  }
}
