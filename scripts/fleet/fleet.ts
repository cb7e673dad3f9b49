import type { Problem } from "../../schema/results.ts";
import { type FleetDocument, type FleetSource, readFleet } from "../config/fleet.ts";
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
}

/** Throws an `XportError` with every fault and contradiction, before anything is fetched. */
export async function loadFleet(source: FleetSource): Promise<Fleet> {
  const read = await readFleet(source);
  const entries = read.settings.repos.map((entry) => memberOf(entry, read.settings, read.dir));
  const problems = memberProblems(entries, read);
  if (problems.length > 0) throw new XportError(problems);
  return { ...read, members: entries.filter((member) => member !== undefined) };
}

export function selectMembers(members: Member[], { repos = [] }: Selection): Member[] {
  const names = new Set(members.map(({ name }) => name));
  const unknown = repos.filter((name) => !names.has(name));
  if (unknown.length > 0)
    throw new XportError(
      unknown.map((name) => ({ message: `the fleet has no repository "${name}". ${suggest(name, names)}` })),
    );
  return repos.length === 0 ? members : members.filter(({ name }) => repos.includes(name));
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
