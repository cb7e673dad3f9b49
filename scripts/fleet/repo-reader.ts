import { RemoteRefsCache, RemoteSource } from "../snapshot/remote.ts";
import type { Snapshot, SnapshotSource } from "../snapshot/snapshot.ts";
import { memoize } from "../system/collections.ts";
import type { Forges, HostedRepo } from "./forges.ts";
import { getMemberUrl, openCheckout } from "./member-location.ts";
import type { Member } from "./member.ts";

/** Opens the members of a fleet, for one run. */
export class RepoReader {
  readonly #getRefsCache = memoize((member: Member) => new RemoteRefsCache(member.branch));

  constructor(private readonly forges: Forges) {}

  /** By default a member is read from its remote, and from its checkout only if it has no URL. */
  async open(member: Member, from?: "remote" | "checkout"): Promise<SnapshotSource> {
    if (from === "checkout" || (!from && !member.url))
      return { read: () => openCheckout(member), withRetry: (attempt) => attempt() };
    const access = await this.forges.getRemoteAccess(await this.getUrl(member), member.forge);
    return new RemoteSource(access, this.#getRefsCache(member));
  }

  /** `work` gets undefined for an empty repository. It is called again after each retry. */
  async read<T>(
    member: Member,
    work: (snapshot: Snapshot | undefined) => Promise<T>,
    from?: "remote" | "checkout",
  ): Promise<T> {
    const source = await this.open(member, from);
    return source.withRetry(async () => work(await source.read()));
  }

  /** Returns undefined if the member is not on the forge's host. Throws if there is no token. */
  async findHostedRepo(member: Member): Promise<HostedRepo | undefined> {
    return this.forges.findHostedRepo(await this.getUrl(member), member.forge);
  }

  /** Throws if reading the remotes could send a token to a host that it is not for. */
  checkGitTokens(options: { readsOnlyCheckouts: boolean }): Promise<void> {
    return this.forges.checkGitTokens(options);
  }

  async warnIfNotOnForge(member: Member): Promise<string | undefined> {
    return this.forges.warnIfNotOnForge(await this.getUrl(member), member.forge);
  }

  getUrl(member: Member): Promise<string> {
    return getMemberUrl(member);
  }
}
