import { XportError } from "../system/error.ts";
import type { ForgeAdapter } from "./adapter.ts";
import { Calls } from "./calls.ts";
import { ForgeClient } from "./client.ts";
import type { Forge, ForgeSettings } from "./types.ts";
import { createFetch } from "./http.ts";
import { type RateLimitOptions, RateLimiter } from "./rate-limiter.ts";

// Loaded on demand: most runs never speak to a forge.
const DRIVERS: Record<ForgeSettings["type"], () => Promise<ForgeAdapter>> = {
  github: async () => (await import("./github/api.ts")).github,
  gitlab: async () => (await import("./gitlab/api.ts")).gitlab,
};

/** Writes are paced within one connection, so a run should share one. */
export async function connectForge(
  { type, url, api_url, write_interval_ms: intervalMs }: ForgeSettings,
  token: string,
  { shards, onWait }: Pick<RateLimitOptions, "shards" | "onWait"> = {},
): Promise<Forge> {
  // fetch would refuse such a header with a message that quotes it.
  if (!/^[!-~]+$/.test(token)) {
    throw new XportError(
      "The forge token is empty, or holds a space, a line break or a character outside ASCII. Copy it again.",
    );
  }
  const driver = await DRIVERS[type]();
  const writesPerHour = intervalMs === undefined ? driver.writesPerHour : undefined;
  const pacer = new RateLimiter({ intervalMs, writesPerHour, shards, onWait });
  const apiUrl = api_url?.replace(/\/+$/, "") ?? driver.apiUrl(url);
  const send = createFetch(apiUrl, token);
  // A limit may be met between two pages of one list.
  const api = driver.connect(apiUrl, (address, init) => pacer.resumed().then(() => send(address, init)));
  return new ForgeClient(api, new Calls(pacer, driver, token));
}
