import type { FleetFile } from "../../schema/fleet.ts";
import type { Problem } from "../../schema/results.ts";
import { findContradictions } from "../config/fleet-checks.ts";
import { type FleetDocument, type FleetSource, readFleet } from "../config/fleet.ts";
import { sortProblems } from "../config/validate.ts";
import { toRepoKey } from "../git/url.ts";
import { throwIfProblems } from "../system/error.ts";
import { withholdVariable } from "../system/process.ts";
import type { Forges } from "./forges.ts";
import { isOrganisation, type Member, toMember } from "./member.ts";
import { listOrganisations } from "./organisations.ts";
import { describeUnknownNames } from "./selection.ts";

export interface Fleet extends FleetDocument {
  members: Member[];
  warnings: string[];
}

/**
 * Throws an `XportError` with every error and contradiction, before anything is fetched. Without `forges` it stays
 * offline, and leaves organisations unlisted.
 */
export async function loadFleet(source: FleetSource, forges?: Forges): Promise<Fleet> {
  const file = await readFleet(source);
  withholdTokenVariables(file.settings);
  const entries = file.settings.repos.map((entry) => toMember(entry, file.settings, file.dir));
  const named = entries.flatMap((member, index) =>
    member ? { ...member, line: file.document.locate(["repos", index]).line } : [],
  );
  const isFullyListed = !file.settings.repos.some(isOrganisation);
  throwIfProblems(
    sortProblems([
      ...findContradictions(file.settings, file.document),
      ...findMemberProblems(entries, file),
      ...(isFullyListed ? findUnknownWatchSources(named, file) : []),
    ]),
  );
  forges?.setFleet(file.settings, named);
  const members = [...named, ...(forges ? await listOrganisations(file, named, forges) : [])];
  if (forges && !isFullyListed) throwIfProblems(findUnknownWatchSources(members, file));
  return {
    ...file,
    members,
    warnings: members.length === 0 ? ['the fleet has no repositories. Add them under "repos".'] : [],
  };
}

/** Every level counts, because a token is a secret even if no member of this run uses it. */
function withholdTokenVariables(fleet: FleetFile): void {
  for (const level of [fleet, ...Object.values(fleet.groups ?? {}), ...fleet.repos])
    if (typeof level === "object" && level?.forge?.token_env) withholdVariable(level.forge.token_env);
}

function findUnknownWatchSources(members: Member[], { settings, document }: FleetDocument): Problem[] {
  const names = members.map(({ name }) => name);
  return (settings.watch ?? []).flatMap(({ from }, index) =>
    describeUnknownNames("repository", from ? [from] : [], names).map((message) =>
      document.problem(["watch", index, "from"], message),
    ),
  );
}

function findMemberProblems(
  members: (Member | undefined)[],
  { settings, document }: FleetDocument,
): Problem[] {
  const firstIndexes = new Map<string, number>();
  return members.flatMap((member, index) => {
    const at = ["repos", index];
    if (isOrganisation(settings.repos[index]!)) return [];
    if (!member)
      return document.problem(
        at,
        'this entry does not say where the repository is. Write "owner/name", or add "url" or "checkout".',
      );
    // Two entries for one remote would replace each other's cascade branch on every run.
    const identities = Object.entries({
      name: member.name,
      URL: member.url && toRepoKey(member.url),
      checkout: member.checkout,
    });
    for (const [what, value] of identities.filter(([, known]) => known)) {
      const earlier = firstIndexes.get(`${what} ${value}`);
      if (earlier !== undefined)
        return document.problem(
          at,
          `it has the same ${what} as the entry on line ${document.locate(["repos", earlier]).line}. Keep one.`,
        );
      firstIndexes.set(`${what} ${value}`, index);
    }
    return [];
  });
}
