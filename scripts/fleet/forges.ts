import { connectForge } from "../forge/client.ts";
import { ADAPTERS } from "../forge/registry.ts";
import type { Forge, ForgeSettings } from "../forge/types.ts";
import { findToken, describeMissingToken } from "../forge/token.ts";
import type { RemoteAccess } from "../git/scratch.ts";
import { memoize } from "../system/collections.ts";
import { XportError } from "../system/error.ts";
import type { Progress } from "../system/progress.ts";
import { getNameOnForge } from "./member.ts";

export interface HostedRepo {
  forge: Forge;
  repo: string;
  /** Returns the page that compares a branch with its base. */
  getCompareUrl(base: string, branch: string): string;
}

/** Keeps one token and one connection per forge for a run, so that all writes to a forge share one rate limiter. */
export class Forges {
  readonly #settings = new Map<string, ForgeSettings>();
  readonly #token = memoize(findToken);
  readonly #connection = memoize(async (settings: ForgeSettings) => {
    const token = await this.#token(settings);
    if (!token) throw new XportError(describeMissingToken(settings));
    return connectForge(settings, token, {
      shards: this.run.shard?.count,
      onWait: (message) => this.run.progress?.note(message),
    });
  });

  constructor(private readonly run: { progress?: Progress; shard?: { count: number } } = {}) {}

  /** Throws if there is no token. */
  connect(settings: ForgeSettings): Promise<Forge> {
    return this.#connection(this.#intern(settings));
  }

  /** Returns undefined for a URL that is not on the forge's host. */
  async findHostedRepo(url: string, settings: ForgeSettings): Promise<HostedRepo | undefined> {
    const repo = getNameOnForge(url, settings);
    if (repo === undefined) return undefined;
    const getCompareUrl = (base: string, branch: string): string =>
      ADAPTERS[settings.type].getCompareUrl(
        `${settings.url}/${repo}`,
        encodeBranch(base),
        encodeBranch(branch),
      );
    return { forge: await this.connect(settings), repo, getCompareUrl };
  }

  /** Git gets the forge's token only for a URL with the forge's own origin. */
  async getRemoteAccess(url: string, settings: ForgeSettings): Promise<RemoteAccess> {
    const { origin } = new URL(settings.url);
    const token = URL.parse(url)?.origin === origin ? await this.#token(this.#intern(settings)) : undefined;
    return token ? { url, credential: { origin, token } } : { url };
  }

  /** Returns one object for all settings that name the same forge, because `memoize` compares by identity. */
  #intern(settings: ForgeSettings): ForgeSettings {
    const key = `${settings.type} ${settings.url} ${settings.api_url}`;
    if (!this.#settings.has(key)) this.#settings.set(key, settings);
    return this.#settings.get(key)!;
  }
}

/** A closing parenthesis would end a Markdown link. */
function encodeBranch(name: string): string {
  return encodeURIComponent(name).replaceAll(")", "%29");
}
