import type { OrgEntry } from "../../schema/fleet.ts";
import { ForgeError } from "../forge/errors.ts";
import type { TokenSettings } from "../forge/token.ts";
import { toRepoKey } from "../git/url.ts";
import { XportError } from "../system/error.ts";
import type { FleetDocument } from "../config/fleet.ts";
import type { Forges } from "./forges.ts";
import { isOrganisation, type Member, toMember, getNameOnForge, resolveSettings } from "./member.ts";

/** Lists the members that `org` entries add. A repository's own entry, or an earlier `org` entry, takes precedence. */
export async function listOrganisations(
  fleet: FleetDocument,
  named: Member[],
  forges: Forges,
): Promise<Member[]> {
  const taken = new Set(named.flatMap(({ name, url }) => (url ? [name, toRepoKey(url)] : [name])));
  const members: Member[] = [];
  for (const [index, entry] of fleet.settings.repos.entries()) {
    if (!isOrganisation(entry)) continue;
    const settings = resolveSettings(entry, fleet.settings).forge;
    const forge = await forges.connect(settings);
    const active = (await forge.listRepositories(entry.org, entry.topic)).filter(({ archived }) => !archived);
    if (active.length === 0) {
      const message = `${entry.org} has no active repository${entry.topic ? ` with the topic ${entry.topic}` : ""} that the token may see. Correct the entry, or the token.`;
      throw new XportError([fleet.document.problem(["repos", index], message)]);
    }
    const listed = new Set(active.map(({ name }) => name));
    const claimed = await Promise.all(
      named.map((member) => findCurrentName(member, settings, listed, forges)),
    );
    for (const name of [...listed].filter((one) => !claimed.includes(one))) {
      const member = toOrgMember(entry, name, fleet);
      if (!taken.has(member.name) && !taken.has(toRepoKey(member.url!))) members.push(member);
      taken.add(member.name);
    }
  }
  return members;
}

/** An entry may use a repository's old name. The repository must not join again, without that entry's opt-outs. */
async function findCurrentName(
  { url }: Member,
  settings: TokenSettings,
  listed: Set<string>,
  forges: Forges,
): Promise<string | undefined> {
  const hosted = url ? await forges.findHostedRepo(url, settings) : undefined;
  if (!hosted || listed.has(hosted.repo)) return hosted?.repo;
  try {
    return (await hosted.forge.getRepository(hosted.repo)).name;
  } catch (error) {
    // A repository that the forge refuses to show fails later, in its own report.
    if (error instanceof ForgeError && !error.transient) return undefined;
    throw error;
  }
}

/** A topic cannot be checked offline, so any repository of the organisation counts. */
export function findMemberByOrigin(origin: string, fleet: FleetDocument): Member | undefined {
  for (const entry of fleet.settings.repos.filter(isOrganisation)) {
    const name = getNameOnForge(origin, resolveSettings(entry, fleet.settings).forge);
    if (name?.toLowerCase().startsWith(`${entry.org.toLowerCase()}/`)) return toOrgMember(entry, name, fleet);
  }
  return undefined;
}

function toOrgMember(entry: OrgEntry, name: string, { settings, dir }: FleetDocument): Member {
  const { org: _org, topic: _topic, ...shared } = entry;
  return toMember({ ...shared, name }, settings, dir)!;
}
