import { findFleet, type FleetSource } from "../config/fleet.ts";
import { ADAPTERS, DEFAULT_FORGE_TYPE, FORGE_TYPES } from "../forge/registry.ts";
import type { ForgeSettings } from "../forge/types.ts";
import { parseRemote } from "../git/url.ts";
import { XportError } from "../system/error.ts";
import { loadFleet } from "./fleet.ts";
import { type Member, resolveForge, toMember } from "./member.ts";
import { findTarget } from "./target.ts";
import type { WorkTree } from "../snapshot/work-tree.ts";

/** The forge in `fleet.yaml` comes first, then the one whose CI this is, then the default. */
export async function findDefaultForge(source: FleetSource): Promise<ForgeSettings> {
  const settings = findFleet(source) ? (await loadFleet(source)).settings : undefined;
  return resolveForge(settings?.forge ?? detectCiForge());
}

/** Returns the repository that a command runs in, as a member that can be delivered to. */
export async function findOwnRepository(tree: WorkTree, source: FleetSource): Promise<Member> {
  const url = tree.origin;
  if (!url)
    throw new XportError(
      "--pr delivers to the repository's origin, but it has none. Add one with git remote add.",
    );
  const fleet = findFleet(source) ? await loadFleet(source) : undefined;
  const member = fleet
    ? (await findTarget(fleet, tree.dir)).member
    : toMember({ url }, { repos: [] }, tree.dir)!;
  const isConfigured = fleet?.settings.forge || member.forge.url !== ADAPTERS[DEFAULT_FORGE_TYPE].defaultUrl;
  const forge = isConfigured ? member.forge : resolveForge(detectCiForge() ?? detectPublicForge(url));
  return { ...member, url, checkout: undefined, forge };
}

function detectCiForge(): Partial<ForgeSettings> | undefined {
  const candidates = FORGE_TYPES.map((type) => ({ type, ...ADAPTERS[type].detectCi(process.env) }));
  return candidates.find(({ api_url }) => api_url);
}

function detectPublicForge(url: string): Partial<ForgeSettings> {
  const host = parseRemote(url)?.host;
  return { type: FORGE_TYPES.find((type) => new URL(ADAPTERS[type].defaultUrl).host === host) };
}
