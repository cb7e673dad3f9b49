import { findFleet, type FleetSource } from "../config/fleet.ts";
import type { ForgeSettings } from "../forge/types.ts";
import { parseRemote } from "../git/url.ts";
import { XportError } from "../system/error.ts";
import { loadFleet } from "./fleet.ts";
import { type Member, toMember, resolveSettings } from "./member.ts";
import { findTarget } from "./target.ts";
import type { WorkTree } from "../snapshot/work-tree.ts";

/** The forge of `fleet.yaml` where there is one, else the one that CI names, else GitHub. */
export async function findDefaultForge(source: FleetSource): Promise<ForgeSettings> {
  const settings = findFleet(source) ? (await loadFleet(source)).settings : undefined;
  return resolveSettings({}, { repos: [], forge: settings?.forge ?? forgeOfCi() }).forge;
}

/** The repository that a command runs in, as a member that can be delivered to. */
export async function findOwnRepository(tree: WorkTree, source: FleetSource): Promise<Member> {
  const url = tree.origin;
  if (!url)
    throw new XportError(
      "--pr delivers to the repository's origin, and it has none. Add one with git remote add.",
    );
  const fleet = findFleet(source) ? await loadFleet(source) : undefined;
  const member = fleet
    ? (await findTarget(fleet, tree.dir)).member
    : toMember({ url }, { repos: [] }, tree.dir)!;
  if (fleet?.settings.forge || member.forge.url !== "https://github.com")
    return { ...member, url, checkout: undefined };
  const forge =
    forgeOfCi() ?? (parseRemote(url)?.host === "gitlab.com" ? { type: "gitlab" as const } : undefined);
  return { ...member, url, checkout: undefined, forge: resolveSettings({}, { repos: [], forge }).forge };
}

function forgeOfCi(): Partial<ForgeSettings> | undefined {
  const { GITHUB_API_URL, GITHUB_SERVER_URL, CI_API_V4_URL, CI_SERVER_URL } = process.env;
  if (GITHUB_API_URL) {
    const url = GITHUB_SERVER_URL || GITHUB_API_URL.replace(/\/api\/v3\/?$/, "").replace("://api.", "://");
    return { type: "github", url, api_url: GITHUB_API_URL };
  }
  return CI_API_V4_URL
    ? {
        type: "gitlab",
        url: CI_SERVER_URL || CI_API_V4_URL.replace(/\/api\/v4\/?$/, ""),
        api_url: CI_API_V4_URL,
      }
    : undefined;
}
