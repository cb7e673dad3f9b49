import { connectForge } from "../forge/connect.ts";
import type { Forge, ForgeSettings } from "../forge/types.ts";
import { findToken, missingTokenMessage } from "../forge/token.ts";
import type { RemoteAccess } from "../git/scratch.ts";
import { memoize } from "../system/collections.ts";
import { XportError } from "../system/error.ts";
import type { Progress } from "../system/progress.ts";
import { getNameOnForge } from "./member.ts";

/** A repository on a forge. */
export interface HostedRepo {
  forge: Forge;
  repo: string;
  /** The page that shows a branch against its base. */
  compareUrl(base: string, branch: string): string;
}

/** The forges of one run. Each has one token and one connection, so that all writes to it share one pace. */
export class Forges {
  readonly #settings = new Map<string, ForgeSettings>();
  readonly #token = memoize(findToken);
  readonly #connection = memoize(async (settings: ForgeSettings) => {
    const token = await this.#token(settings);
    if (!token) throw new XportError(missingTokenMessage(settings));
    return connectForge(settings, token, {
      shards: this.run.shard?.count,
      onWait: (what) => this.run.progress?.note(what),
    });
  });

  constructor(private readonly run: { progress?: Progress; shard?: { count: number } } = {}) {}

  /** Throws where there is no token. */
  connect(settings: ForgeSettings): Promise<Forge> {
    return this.#connection(this.#shared(settings));
  }

  /** Undefined for a URL that is not on the forge's host. */
  async findHostedRepo(url: string, settings: ForgeSettings): Promise<HostedRepo | undefined> {
    const repo = getNameOnForge(url, settings);
    if (repo === undefined) return undefined;
    const page = `${settings.url}/${repo}/${settings.type === "gitlab" ? "-/" : ""}compare`;
    const compareUrl = (...branches: string[]): string =>
      `${page}/${branches.map((name) => encodeURIComponent(name).replaceAll(")", "%29")).join("...")}`;
    return { forge: await this.connect(settings), repo, compareUrl };
  }

  /** How git reaches a URL: with the forge's token only where the URL is the forge's own. */
  async getRemoteAccess(url: string, settings: ForgeSettings): Promise<RemoteAccess> {
    const { origin } = new URL(settings.url);
    const token = URL.parse(url)?.origin === origin ? await this.#token(this.#shared(settings)) : undefined;
    return token ? { url, credential: { origin, token } } : { url };
  }

  #shared(settings: ForgeSettings): ForgeSettings {
    const key = `${settings.type} ${settings.url} ${settings.api_url}`;
    if (!this.#settings.has(key)) this.#settings.set(key, settings);
    return this.#settings.get(key)!;
  }
}
