import { runProcess } from "../system/process.ts";
import { getTimeoutMs } from "../system/timeout.ts";
import type { ForgeSettings } from "./types.ts";

const VARIABLES = { github: ["GITHUB_TOKEN", "GH_TOKEN"], gitlab: ["GITLAB_TOKEN"] };

export async function findToken(settings: ForgeSettings): Promise<string | undefined> {
  // CI sets a variable to nothing where its secret is missing.
  const given = VARIABLES[settings.type].map((name) => process.env[name]?.trim()).find(Boolean);
  return given ?? (settings.type === "github" ? askGh(hostOf(settings)) : undefined);
}

export function missingTokenMessage(settings: ForgeSettings): string {
  const host = hostOf(settings);
  const rest =
    settings.type === "github"
      ? `, or run "gh auth login --hostname ${host}"`
      : ' to one with the "api" scope';
  return `Found no token for ${host}. Set ${VARIABLES[settings.type].join(" or ")}${rest}.`;
}

async function askGh(host: string): Promise<string | undefined> {
  const options = { env: process.env, ownSession: true, timeoutMs: getTimeoutMs("http") };
  // gh is optional, so one that cannot start is the same as one that is logged out.
  const gh = await runProcess("gh", ["auth", "token", "--hostname", host], options).catch(() => undefined);
  return (gh?.code === 0 && gh.stdout.toString().trim()) || undefined;
}

function hostOf({ url }: ForgeSettings): string {
  return URL.canParse(url) ? new URL(url).host : url;
}
