import { XportError } from "../system/error.ts";
import type { Forge, ForgeSettings } from "./forge.ts";
import { Pacer } from "./pacer.ts";

type Connect = (settings: ForgeSettings, token: string, pacer: Pacer) => Forge;

// Loaded on demand: most runs never speak to a forge.
const CLIENTS: Record<ForgeSettings["type"], () => Promise<Connect>> = {
  github: async () => (await import("./github.ts")).connectGitHub,
};

/** Writes are paced within one connection, so a run should share one. `onWait` hears of each retry. */
export async function connectForge(
  settings: ForgeSettings,
  token: string,
  onWait?: (what: string) => void,
): Promise<Forge> {
  // fetch would refuse such a header with a message that quotes it.
  if (!/^[!-~]+$/.test(token)) {
    throw new XportError(
      "The forge token is empty, or holds a space, a line break or a character outside ASCII. Copy it again.",
    );
  }
  const connect = await CLIENTS[settings.type]();
  return connect(settings, token, new Pacer(settings.write_interval_ms, onWait));
}
