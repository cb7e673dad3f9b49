import type { Problem } from "../../schema/results.ts";
import { contradictions } from "../config/fleet-checks.ts";
import { type FleetDocument, type FleetSource, readFleet } from "../config/fleet.ts";
import { inFileOrder } from "../config/validate.ts";
import { repositoryKey } from "../git/url.ts";
import { XportError } from "../system/error.ts";
import { suggest } from "../system/words.ts";
import { type Member, memberOf } from "./member.ts";

export interface Fleet extends FleetDocument {
  members: Member[];
}

export interface Selection {
  /** Members by name. Default: all. */
  repos?: string[];
  /** Only members of one of these groups. */
  groups?: string[];
}

/** Throws an `XportError` with every fault and contradiction, before anything is fetched. */
export async function loadFleet(source: FleetSource): Promise<Fleet> {
  const read = await readFleet(source);
  const entries = read.settings.repos.map((entry) => memberOf(entry, read.settings, read.dir));
  const fleet = { ...read, members: entries.filter((member) => member !== undefined) };
  const problems = [
    ...contradictions(read.settings, read.document),
    ...memberProblems(entries, read),
    ...unknownSources(fleet),
  ];
  if (problems.length > 0) throw new XportError(inFileOrder(problems));
  return fleet;
}

export function selectMembers({ members }: Fleet, { repos = [], groups = [] }: Selection): Member[] {
  const unknown = [
    ...unknownAmong(
      "repository",
      repos,
      members.map(({ name }) => name),
    ),
    ...unknownAmong(
      "repository in a group",
      groups,
      members.flatMap((member) => member.groups),
    ),
  ];
  if (unknown.length > 0) throw new XportError(unknown.map((message) => ({ message })));
  const named = members.filter(({ name }) => repos.length === 0 || repos.includes(name));
  const selected = named.filter(
    (member) => groups.length === 0 || groups.some((group) => member.groups.includes(group)),
  );
  if (selected.length === 0 && members.length > 0)
    throw new XportError("none of those repositories is in that group. Drop the names, or --group.");
  return selected;
}

function unknownAmong(what: string, asked: string[], known: string[]): string[] {
  return asked
    .filter((name) => !known.includes(name))
    .map((name) => `the fleet has no ${what} "${name}". ${suggest(name, new Set(known))}`);
}

function unknownSources({ settings, members, document }: Fleet): Problem[] {
  const names = members.map(({ name }) => name);
  return (settings.watch ?? []).flatMap(({ from }, index) =>
    unknownAmong("repository", from ? [from] : [], names).map((message) =>
      document.problem(["watch", index, "from"], message),
    ),
  );
}

function memberProblems(members: (Member | undefined)[], { document }: FleetDocument): Problem[] {
  const firstWith = new Map<string, number>();
  return members.flatMap((member, index) => {
    const at = ["repos", index];
    if (!member)
      return document.problem(
        at,
        'this says nowhere to find the repository. Write "owner/name", or add "url" or "checkout".',
      );
    // Two entries for one remote would replace each other's cascade branch on every run.
    const identities = Object.entries({
      name: member.name,
      URL: member.url && repositoryKey(member.url),
      checkout: member.checkout,
    });
    for (const [what, value] of identities.filter(([, known]) => known)) {
      const earlier = firstWith.get(`${what} ${value}`);
      if (earlier !== undefined)
        return document.problem(
          at,
          `it has the same ${what} as the entry on line ${document.place(["repos", earlier]).line}. Keep one.`,
        );
      firstWith.set(`${what} ${value}`, index);
    }
    return [];
  });
}
