// A pull request to the template is previewed with the fleet's token. So whatever decides where that token goes, or runs
// a command beside it, comes from the base branch, and the template may not reach outside its repository.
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

/** Reads the fleet file, with the keys that must be trusted as they are in the commit `base`. */
export async function readProposedFleet(
  source: FleetSource,
  base: string,
): Promise<FleetDocument & { warnings: string[] }> {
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
  const {
    forge,
    repos,
    after,
    groups: baseGroups = {},
  } = await readAtCommit(new Git(boundary.root), base, path!);
  const names = unique([...Object.keys(proposed.groups ?? {}), ...Object.keys(baseGroups)]);
  const groups = Object.fromEntries(
    names.map((name) => [
      name,
      { ...(proposed.groups?.[name] ?? baseGroups[name]), forge: baseGroups[name]?.forge },
    ]),
  );
  const ignored = [
    ...Object.entries({ forge, repos, after }).flatMap(([key, value]) =>
      isDeepStrictEqual(value, proposed[key as keyof FleetFile]) ? [] : `"${key}"`,
    ),
    ...names.flatMap((name) =>
      isDeepStrictEqual(baseGroups[name]?.forge, proposed.groups?.[name]?.forge)
        ? []
        : `"forge" of the group ${name}`,
    ),
  ];
  const warning = `${formatList(ignored)} in ${path} came from the base branch, so the changes there are not shown.`;
  return {
    ...file,
    settings: { ...proposed, forge, repos, after, groups },
    warnings: ignored.length > 0 ? [warning] : [],
  };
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
