import type { OrgEntry } from "../../schema/fleet.ts";
import { toRepoKey } from "../git/url.ts";
import { compareStrings } from "../system/collections.ts";
import { XportError } from "../system/error.ts";
import type { FleetDocument } from "../config/fleet.ts";
import type { Forges } from "./forges.ts";
import { isOrganisation, type Member, toMember, getNameOnForge, resolveSettings } from "./member.ts";

/** The repositories that `org` entries bring in. An entry of its own, or an earlier listing, keeps a repository. */
export async function listOrganisations(
  fleet: FleetDocument,
  named: Member[],
  forges: Forges,
): Promise<Member[]> {
  const taken = new Set(named.flatMap(({ name, url }) => (url ? [name, toRepoKey(url)] : [name])));
  const members: Member[] = [];
  for (const [index, entry] of fleet.settings.repos.entries()) {
    if (!isOrganisation(entry)) continue;
    const forge = await forges.connect(resolveSettings(entry, fleet.settings).forge);
    const active = (await forge.repositories(entry.org, entry.topic)).filter(({ archived }) => !archived);
    if (active.length === 0) {
      const message = `${entry.org} has no active repository${entry.topic ? ` with the topic ${entry.topic}` : ""} that the token may see. Correct the entry, or the token.`;
      throw new XportError([fleet.document.problem(["repos", index], message)]);
    }
    for (const member of active
      .map(({ name }) => name)
      .toSorted(compareStrings)
      .map((name) => memberIn(entry, name, fleet))) {
      if (!taken.has(member.name) && !taken.has(toRepoKey(member.url!))) members.push(member);
      taken.add(member.name);
    }
  }
  return members;
}

/** Offline, a topic cannot be checked: any repository of the organisation counts. */
export function findMemberByOrigin(origin: string, fleet: FleetDocument): Member | undefined {
  for (const entry of fleet.settings.repos.filter(isOrganisation)) {
    const name = getNameOnForge(origin, resolveSettings(entry, fleet.settings).forge);
    if (name?.toLowerCase().startsWith(`${entry.org.toLowerCase()}/`)) return memberIn(entry, name, fleet);
  }
  return undefined;
}

function memberIn(
  { org: _org, topic: _topic, ...shared }: OrgEntry,
  name: string,
  { settings, dir }: FleetDocument,
): Member {
  return toMember({ ...shared, name }, settings, dir)!;
}
