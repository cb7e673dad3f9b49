// A pull request to the template is previewed with the fleet's token. So whatever decides where that token goes comes from
// the base branch, no command runs beside it, and the template may not reach outside its repository.
import { isDeepStrictEqual } from "node:util";
import { FleetFile } from "../../../schema/fleet.ts";
import {
  findFleet,
  type FleetDocument,
  type FleetSource,
  keepSpelling,
  readFleet,
} from "../../lib/config/fleet.ts";
import { validateDocument } from "../../lib/config/validate.ts";
import { isYaml, parseDocument } from "../../lib/document/document.ts";
import { Git } from "../../lib/git/git.ts";
import { readObjects, resolveCommits } from "../../lib/git/objects.ts";
import { unique } from "../../lib/system/collections.ts";
import { throwIfProblems, XportError } from "../../lib/system/error.ts";
import { getRelativePath, normalizePath } from "../../lib/system/paths.ts";
import { RepositoryBoundary } from "../../lib/system/repository-boundary.ts";
import { formatList } from "../../lib/system/text.ts";
import { parseShortEntry, resolveSettings } from "./member.ts";

type Entry = FleetFile["repos"][number];

/** Returns the proposed fleet file, and its settings with the forges and members that the commit `base` has. */
export async function readProposedFleet(
  source: FleetSource,
  base: string,
): Promise<{ file: FleetDocument; settings: FleetFile; warnings: string[] }> {
  const boundary = new RepositoryBoundary(source.cwd ?? ".");
  const found = findFleet(source);
  const path = found && getRelativePath(boundary.root, found);
  if (path) boundary.resolve(boundary.root, path);
  const file = await readFleet(source);
  const proposed = file.settings;
  for (const entry of proposed.templates ?? []) {
    const layer = typeof entry === "string" ? { dir: entry } : entry;
    boundary.resolve(file.dir, normalizePath("dir" in layer ? layer.dir : layer.source));
  }
  const trusted = await readAtCommit(new Git(boundary.root), base, path!);
  const names = unique([...Object.keys(proposed.groups ?? {}), ...Object.keys(trusted.groups ?? {})]);
  const groups = Object.fromEntries(
    names.map((name) => [
      name,
      { ...(proposed.groups?.[name] ?? trusted.groups?.[name]), forge: trusted.groups?.[name]?.forge },
    ]),
  );
  const mixed = { ...proposed, forge: trusted.forge, groups, after: undefined };
  // A member's new groups and variables count, if it is still the same repository on the same forge.
  const repos = trusted.repos.map(
    (entry) =>
      proposed.repos.find((other) => isDeepStrictEqual(locate(other, mixed), locate(entry, trusted))) ??
      entry,
  );
  const rollout = proposed.rollout?.filter((group) =>
    repos.some((entry) => expand(entry).groups?.includes(group)),
  );
  const ignored = [
    ...(isDeepStrictEqual(trusted.forge, proposed.forge) ? [] : ['"forge"']),
    ...(repos.length === proposed.repos.length && repos.every((entry) => proposed.repos.includes(entry))
      ? []
      : ['"repos"']),
    ...names.flatMap((name) =>
      isDeepStrictEqual(groups[name]!.forge, proposed.groups?.[name]?.forge)
        ? []
        : `"forge" of the group ${name}`,
    ),
  ];
  const warnings = [
    ...(ignored.length > 0
      ? [`${formatList(ignored)} in ${path} came from the base branch, so the changes there are not shown.`]
      : []),
    ...(proposed.after?.length ? ['the commands of "after" do not run on a pull request.'] : []),
  ];
  return { file, settings: { ...mixed, repos, rollout }, warnings };
}

function expand(entry: Entry): Exclude<Entry, string> {
  return typeof entry === "string" ? parseShortEntry(entry) : entry;
}

/** Returns all that decides which repositories an entry stands for, and which token they get. */
function locate(written: Entry, fleet: FleetFile): object {
  const entry = expand(written);
  const { groups: _groups, vars: _vars, opt_out: _optOut, pull_request: _pullRequest, ...place } = entry;
  return { ...place, forge: resolveSettings(entry, fleet).forge };
}

async function readAtCommit(git: Git, base: string, path: string): Promise<FleetFile> {
  const [commit] = await resolveCommits(git, [base]);
  if (!commit)
    throw new XportError(
      `the base commit ${base} is not in this clone. Check out the whole history, with fetch-depth: 0.`,
    );
  const [blob] = await readObjects(git, [`${commit}:${path}`]);
  if (!blob)
    throw new XportError(
      `the base branch has no ${path}, so nothing says which forge may get the token. Merge that file first.`,
    );
  const document = await parseDocument(
    blob.bytes,
    `${path} on the base branch`,
    isYaml(path) ? "yaml" : "json",
  );
  throwIfProblems(validateDocument(FleetFile, document));
  return keepSpelling<FleetFile>(document);
}
