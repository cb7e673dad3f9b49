import { runProcess } from "../system/process.ts";
import { getTimeoutMs } from "../system/timeout.ts";
import { ADAPTERS } from "./registry.ts";
import type { ForgeSettings } from "./types.ts";

export async function findToken({ type, url }: ForgeSettings): Promise<string | undefined> {
  const adapter = ADAPTERS[type];
  // CI sets a variable to an empty string when its secret is missing.
  const token = adapter.tokenVariables.map((name) => process.env[name]?.trim()).find(Boolean);
  if (token || !adapter.getTokenCommand) return token;
  const [program, ...args] = adapter.getTokenCommand(getHost(url));
  const options = { env: process.env, ownSession: true, timeoutMs: getTimeoutMs("http") };
  // The program is optional, so one that cannot start counts as logged out.
  const result = await runProcess(program, args, options).catch(() => undefined);
  return (result?.code === 0 && result.stdout.toString().trim()) || undefined;
}

export function describeMissingToken({ type, url }: ForgeSettings): string {
  return `Found no token for ${getHost(url)}. ${ADAPTERS[type].getMissingTokenHint(getHost(url))}`;
}

function getHost(url: string): string {
  return URL.parse(url)?.host ?? url;
}
