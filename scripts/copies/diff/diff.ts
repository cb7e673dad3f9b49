import { resolve } from "node:path";
import type { DiffOptions } from "../../../schema/options.ts";
import type { DiffResult } from "../../../schema/command-results.ts";
import type { RowOf } from "../../../schema/manifest.ts";
import { redactText } from "../../guard/secrets/redact.ts";
import { loadManifest, type ManifestRow } from "../../lib/config/manifest.ts";
import { type PathAt, isPlainFile, MODE } from "../../lib/git/objects.ts";
import { WITH_PATHSPECS } from "../../lib/git/git.ts";
import { diffCommits } from "../../lib/git/tree-diff.ts";
import { unique } from "../../lib/system/collections.ts";
import { XportError } from "../../lib/system/error.ts";
import { pluralize } from "../../lib/system/text.ts";
import { formatDiff } from "../../lib/text/diff.ts";
import { CopiesProject } from "../project.ts";
import { type CommitRow, type ForkOrSpec, selectCommitRows } from "../rows/commit-rows.ts";
import { findFollowedHead } from "../rows/followed-head.ts";
import { readCopiedFiles } from "../rows/fork-copy.ts";
import { checkForkSettings } from "../rows/fork-settings.ts";
import { readMarks } from "../rows/marks.ts";
import { describeMissingLocals, joinCommits, listParts, type Part, resolvePartBase } from "../rows/parts.ts";
import {
  findPinReleaseWarnings,
  getSparsePaths,
  readPinRecords,
  readPinReleases,
  resolvePin,
} from "../rows/pin.ts";
import { type ForkChange, type ForkFile, listForkChanges } from "../upstream/fork-files.ts";
import type { ForkFilter } from "../upstream/fork-filter.ts";
import { type Mirrors, withMirrors } from "../upstream/mirrors.ts";
import { tracePath } from "../upstream/renames.ts";
import type { Upstream } from "../upstream/upstream.ts";

interface Range {
  from: string;
  to: string;
  paths: string[];
  warnings?: string[];
  /** A fork or a specification has these paths at the two commits. */
  ends?: [PathAt, PathAt];
  filter?: ForkFilter;
}

export async function diff(options: DiffOptions): Promise<DiffResult> {
  const manifest = await loadManifest(options);
  const entry = selectCommitRows(manifest, [options.id])[0]!;
  const run = (mirrors?: Mirrors): Promise<DiffResult> =>
    diffRow(entry, new CopiesProject(manifest, { cwd: resolve(options.cwd ?? "."), mirrors }), options);
  const hasSubmodule = manifest.upstreams.get(entry.row.upstream)!.submodule !== undefined;
  return options.remote || !hasSubmodule ? withMirrors(run) : run();
}

async function diffRow(
  { row, area }: ManifestRow<CommitRow>,
  project: CopiesProject,
  options: DiffOptions,
): Promise<DiffResult> {
  if (options.local && row.kind !== "file-fork")
    throw new XportError(
      `--local compares a fork with its fork point, and ${row.id} is a ${row.kind}. Drop the flag.`,
    );
  const upstream = await project.getUpstream(row.upstream);
  if (!upstream)
    throw new XportError(
      `the submodule ${project.getSubmodulePath(row.upstream)} is not checked out. Add --remote.`,
    );
  const followed =
    row.kind === "version-pin" ? upstream : (await findFollowedHead(row.upstream, project)).upstream;
  const ranges = await Promise.all(
    row.kind === "version-pin"
      ? [getPinRange(row, upstream, project)]
      : listParts(row, project).map((part) => getPartRange(row, part, followed)),
  );
  const range = ranges[0]!;
  const warnings = options.local
    ? []
    : [...(await findRangeWarnings(row, range, upstream)), ...(range.warnings ?? [])];
  if (range.ends) warnings.push(...(await checkForkSettings(row, upstream, range.ends)));
  if (!options.local && "commits" in row) warnings.push(...(await describeMarked(row, ranges, upstream)));
  const header = { version: 1, command: "diff", area, id: row.id, from: range.from, warnings } as const;
  const isLocal = row.kind === "file-fork" && options.local;
  const text = isLocal
    ? await diffLocalCopy(row, followed, project)
    : (await Promise.all(ranges.map((one) => diffUpstream(one, upstream)))).join("");
  return { ...header, to: isLocal ? null : range.to, diff: await redactText(text) };
}

async function findRangeWarnings(row: CommitRow, { from, to }: Range, upstream: Upstream): Promise<string[]> {
  if (upstream.shallow)
    return ["the submodule is a shallow clone, and may lack later changes. Add --remote."];
  if (row.kind === "version-pin" || from === to || !(await upstream.isAncestor(to, from))) return [];
  // The range ends at the row's pin, and a copy may well be newer than that.
  if (to !== upstream.head) return [];
  const behind = `is behind the commit that ${row.id} starts from`;
  return [
    upstream.fetcher
      ? `the tracked branch ${behind}. Set the upstream's "branch".`
      : `the submodule ${behind}. Add --remote.`,
  ];
}

/** The diff compares two commits, so it cannot leave out one that lies between them. */
async function describeMarked(row: ForkOrSpec, ranges: Range[], upstream: Upstream): Promise<string[]> {
  const marks = await readMarks(row, upstream);
  const histories = await Promise.all(
    ranges.map(({ from, to }) => upstream.withHead(to).readHistory({ base: from })),
  );
  const count = joinCommits(histories.map(({ commits }) => commits)).filter(({ sha }) =>
    marks.has(sha),
  ).length;
  return count > 0
    ? [`the diff includes ${pluralize(count, "commit")} that the row marks as ported or skipped.`]
    : [];
}

async function getPinRange(
  row: RowOf<"version-pin">,
  upstream: Upstream,
  project: CopiesProject,
): Promise<Range> {
  const pin = await resolvePin(await readPinRecords(row, project), project);
  const { commit, tags, branch } = pin;
  const releases = await readPinReleases(pin, project);
  const warnings = await findPinReleaseWarnings(pin, releases, project);
  const range = { from: commit, paths: getSparsePaths(row), warnings };
  const newestRelease = releases?.newer[0] && tags.get(releases.newer[0].tag)!.commit;
  if (releases && row.drift_on === "release") return { ...range, to: newestRelease ?? commit };
  const tip = (await upstream.findTrackedBranch(branch))?.sha;
  if (!tip) throw new XportError("the submodule has no branch of its origin to compare with. Add --remote.");
  // A release on another branch is drift too, even when the tracked branch has nothing new.
  const isIdle = newestRelease && (await upstream.countCommits(commit, tip, range.paths)) === 0;
  return { ...range, to: isIdle ? newestRelease : tip };
}

async function getPartRange(row: ForkOrSpec, part: Part, upstream: Upstream): Promise<Range> {
  const [from, { path, filter }] = [await resolvePartBase(row, part, upstream), part];
  if (!from && row.kind === "spec-conformance" && !row.spec_sha && !upstream.shallow)
    throw new XportError(`spec_version "${row.spec_version}" is not a tag or commit. Add "spec_sha".`);
  if (!from)
    throw new XportError(
      `the commit that ${part.basesEntry?.key ?? row.id} starts from is not there. ${upstream.fetcher ? "Correct the row." : "Add --remote."}`,
    );
  if (path === undefined) return { from, to: upstream.head, paths: [] };
  const { atBase, atHead } = await tracePath(upstream, from, path);
  const paths = unique([atBase, atHead].filter((name) => name !== undefined));
  if (paths.length === 0) throw new XportError(`${path} is not in the upstream. Correct the path.`);
  const ends: Range["ends"] = [
    { commit: from, path: atBase ?? path },
    { commit: upstream.head, path: atHead ?? path },
  ];
  return { from, to: upstream.head, paths, ends, filter };
}

async function diffUpstream({ from, to, paths, ends, filter }: Range, upstream: Upstream): Promise<string> {
  // From a head that is behind, the diff would show our own changes backwards.
  if (await upstream.isAncestor(to, from)) return "";
  if (filter) return diffThroughFilter(upstream, ...ends!, filter);
  const pathspecs = await upstream.toPathspecs(paths, [from, to]);
  const [differences] = await diffCommits(upstream.git, [[to, from]], [], pathspecs, WITH_PATHSPECS);
  await upstream.prefetchBlobs(differences!);
  const flags = ["--patch", "--find-renames", "--no-ext-diff", "--no-textconv"];
  const args = ["diff-tree", ...flags, from, to, "--", ...pathspecs];
  return (
    await upstream.git.run(args, { ...WITH_PATHSPECS, config: ["core.quotePath=false"] })
  ).stdout.toString();
}

async function diffLocalCopy(
  row: RowOf<"file-fork">,
  upstream: Upstream,
  project: CopiesProject,
): Promise<string> {
  const [missing] = describeMissingLocals(row, project);
  if (missing) throw new XportError(missing);
  const files = await readCopiedFiles(project, row, upstream);
  return files
    .map(({ path, original, ours }) =>
      formatDiff(path, original && { bytes: original }, ours && { bytes: ours }),
    )
    .join("");
}

/** Shows upstream's changes as the fork would get them. Git cannot, since it has no rewritten files to compare. */
async function diffThroughFilter(
  upstream: Upstream,
  from: PathAt,
  to: PathAt,
  filter: ForkFilter,
): Promise<string> {
  const read = async (file: ForkFile): Promise<{ bytes: Buffer }> => {
    if (file.mode === MODE.submodule) return { bytes: Buffer.from(`Subproject commit ${file.oid}\n`) };
    const bytes = await upstream.readBlob(file.oid);
    return { bytes: isPlainFile(file) ? filter.rewrite(file.name, bytes) : bytes };
  };
  const diffs = (await listForkChanges(upstream, from, to, filter)).map(async ({ before, after }) => {
    const [oldPath, newPath] = [(before ?? after)!.path, (after ?? before)!.path];
    const [old, now] = await Promise.all([before && read(before), after && read(after)]);
    const text = formatHeader({ before, after }) + formatDiff(newPath, old, now, oldPath);
    return text && `diff --git a/${oldPath} b/${newPath}\n${text}`;
  });
  return (await Promise.all(diffs)).join("");
}

function formatHeader({ before, after }: ForkChange): string {
  if (!before) return `new file mode ${after!.mode}\n`;
  if (!after) return `deleted file mode ${before.mode}\n`;
  const modes = before.mode === after.mode ? "" : `old mode ${before.mode}\nnew mode ${after.mode}\n`;
  return modes + (before.path === after.path ? "" : `rename from ${before.path}\nrename to ${after.path}\n`);
}
