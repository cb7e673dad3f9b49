import type { FleetFile, Settings } from "../../../schema/fleet.ts";
import type { Problem } from "../../../schema/results.ts";
import { findContradictions } from "../../lib/config/fleet-checks.ts";
import { type FleetDocument, type FleetSource, readFleet } from "../../lib/config/fleet.ts";
import { sortProblems } from "../../lib/config/validate.ts";
import type { KeyPath } from "../../lib/document/parse-result.ts";
import { throwIfProblems } from "../../lib/system/error.ts";
import { withholdKeyVariable, withholdVariable } from "../../lib/system/process.ts";
import { ADAPTERS } from "../forge/registry.ts";
import { findDuplicateEntries, separateEntries } from "./base-branches.ts";
import type { Forges } from "./forges.ts";
import { isOrganisation, type Member, toMember, resolveSettings } from "./member.ts";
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
  const base = process.env.XPORT_FLEET_BASE;
  const proposal = base
    ? await (await import("./proposed-fleet.ts")).readProposedFleet(source, base)
    : undefined;
  const written = proposal?.file ?? (await readFleet(source));
  const entries = listEntries(written);
  throwIfProblems(
    sortProblems([
      ...findContradictions(written.settings, written.document),
      ...findMisplacedApps(written),
      ...findUnplacedEntries(entries, written),
      ...findDuplicateEntries(entries, written),
      ...(written.settings.repos.some(isOrganisation)
        ? []
        : findUnknownWatchSources(
            entries.filter((member) => member !== undefined),
            written,
          )),
    ]),
  );
  // A pull request's file must be valid as it is written, but only its trusted form is used.
  const file = proposal ? { ...written, settings: proposal.settings } : written;
  withholdTokenVariables(file.settings);
  const named = (proposal ? listEntries(file) : entries).filter((member) => member !== undefined);
  const isFullyListed = !file.settings.repos.some(isOrganisation);
  forges?.setFleet(file.settings, named);
  const listed = forges ? await listOrganisations(file, named, forges) : { members: [], warnings: [] };
  const members = [...named, ...listed.members];
  if (forges && !isFullyListed) throwIfProblems(findUnknownWatchSources(members, file));
  return {
    ...file,
    members,
    warnings: [
      ...(proposal?.warnings ?? []),
      ...(members.length === 0
        ? ['the fleet has no repositories. Add them under "repos".']
        : listed.warnings),
    ],
  };
}

function listEntries({ settings, dir, document }: FleetDocument): (Member | undefined)[] {
  const members = settings.repos.map((entry, index) => {
    const member = toMember(entry, settings, dir);
    return member && { ...member, line: document.locate(["repos", index]).line };
  });
  return separateEntries(members, settings);
}

/** Every level counts, because a token is a secret even if no member of this run uses it. */
function withholdTokenVariables(fleet: FleetFile): void {
  for (const level of [fleet, ...Object.values(fleet.groups ?? {}), ...fleet.repos]) {
    const forge = typeof level === "object" ? level?.forge : undefined;
    if (forge?.token_env) withholdVariable(forge.token_env);
    if (forge?.app) withholdKeyVariable(forge.app.key_env);
    if (forge?.type) ADAPTERS[forge.type].secretVariables.forEach(withholdVariable);
  }
}

function findUnknownWatchSources(members: Member[], { settings, document }: FleetDocument): Problem[] {
  const names = members.map(({ name }) => name);
  return (settings.watch ?? []).flatMap(({ from }, index) =>
    describeUnknownNames("repository", from ? [from] : [], names).map((message) =>
      document.problem(["watch", index, "from"], message),
    ),
  );
}

function findUnplacedEntries(
  entries: (Member | undefined)[],
  { settings, document }: FleetDocument,
): Problem[] {
  const message =
    'this entry does not say where the repository is. Write "owner/name", or add "url" or "checkout".';
  return settings.repos.flatMap((entry, index) =>
    entries[index] || isOrganisation(entry) ? [] : document.problem(["repos", index], message),
  );
}

type Level = [at: KeyPath, level: Settings & { groups?: string[] }];

/** Finds each `forge.app` that is beside `token_env`, or that applies to another forge than GitHub. */
function findMisplacedApps({ settings, document }: FleetDocument): Problem[] {
  const entries = settings.repos.map((entry, index): Level => [
    ["repos", index],
    typeof entry === "string" ? {} : entry,
  ]);
  const levels: Level[] = [
    [[], { forge: settings.forge }],
    ...Object.entries(settings.groups ?? {}).map(([name, group]): Level => [["groups", name], group ?? {}]),
    ...entries,
  ];
  return levels.flatMap(([at, level]) => {
    const report = (message: string): Problem => document.problem([...at, "forge", "app"], message);
    if (!level.forge?.app) return [];
    if (level.forge.token_env)
      return report('"app" and "token_env" are two ways to sign in. Remove one of them.');
    // A group may take its type from another group of the same repository.
    const users =
      at[0] === "groups" ? entries.filter(([, { groups }]) => groups?.includes(at[1] as string)) : [];
    const other = (users.length > 0 ? users.map(([, entry]) => entry) : [level])
      .map((one) => resolveSettings(one, settings).forge)
      .find(({ type, app }) => app === level.forge!.app && type !== "github");
    return other ? report(`only GitHub has apps, but this forge is ${other.type}. Use "token_env".`) : [];
  });
}
