import { resolve } from "node:path";
import type { DiffResult } from "../../../schema/command-results.ts";
import type { RowOf } from "../../../schema/manifest.ts";
import { getSparsePaths, readPinRecords } from "../../project/pin.ts";
import { Project } from "../../project/project.ts";
import { Verdict } from "../check/rows/verdict.ts";
import { requirePin } from "../check/rows/version-pin.ts";
import type { ManifestSource } from "../../config/find-manifest.ts";
import { loadManifest } from "../../config/manifest.ts";
import { diffCommits } from "../../git/tree-diff.ts";
import { redactText } from "../../guard/secrets/redact.ts";
import { formatDiff } from "../../reporters/diff.ts";
import { unique } from "../../system/collections.ts";
import { XportError } from "../../system/error.ts";
import { type Mirrors, withMirrors } from "../../upstream/mirrors.ts";
import { findReleases } from "../../upstream/releases.ts";
import type { Upstream } from "../../upstream/upstream.ts";
import { baseOf, pathOf } from "../update/plan-fork-or-spec.ts";
import { rowsToUpdate, type Updatable } from "../update/planning.ts";
import type { Following } from "../update/row-plan.ts";

export interface DiffOptions extends ManifestSource {
  id: string;
  /** Our copy against its fork point, instead of what changed upstream. */
  local?: boolean;
  /** Asks the upstream itself, instead of the submodule. */
  remote?: boolean;
}

interface Range {
  from: string;
  to: string;
  paths: string[];
}

export function diff(options: DiffOptions): Promise<DiffResult> {
  return options.remote ? withMirrors((mirrors) => diffRow(options, mirrors)) : diffRow(options);
}

async function diffRow(options: DiffOptions, mirrors?: Mirrors): Promise<DiffResult> {
  const project = new Project(await loadManifest(options), { cwd: resolve(options.cwd ?? "."), mirrors });
  const placed = rowsToUpdate(project.manifest, [options.id])[0]!;
  const { row, area } = placed;
  if (options.local && row.kind !== "file-fork")
    throw new XportError(
      `--local compares a fork with its fork point, and ${row.id} is a ${row.kind}. Drop the flag.`,
    );
  const upstream = await project.upstream(row.upstream);
  if (!upstream)
    throw new XportError(
      `the submodule ${project.getDeclaration(row.upstream).submodule} is not checked out. Add --remote.`,
    );
  const range = await (row.kind === "version-pin"
    ? pinRange(placed, row, upstream, project)
    : followedRange(row, upstream));
  const warnings = options.local ? [] : await blindSpots(row, range, upstream);
  const about = { version: 1, command: "diff", area, id: row.id, from: range.from, warnings } as const;
  if (row.kind === "file-fork" && options.local)
    return {
      ...about,
      to: null,
      diff: await redactText(await localDiff(row, range.from, upstream, project)),
    };
  return { ...about, to: range.to, diff: await redactText(await upstreamDiff(range, upstream)) };
}

async function blindSpots(row: Updatable["row"], { from, to }: Range, upstream: Upstream): Promise<string[]> {
  if (upstream.shallow)
    return ["the submodule is a shallow clone, and may lack later changes. Add --remote."];
  if (row.kind === "version-pin" || from === to || !(await upstream.isAncestor(to, from))) return [];
  const behind = `is behind the commit that ${row.id} starts from`;
  return [
    upstream.supplier
      ? `the tracked branch ${behind}. Name the right branch in .gitmodules.`
      : `the submodule ${behind}. Add --remote.`,
  ];
}

async function pinRange(
  placed: Updatable,
  row: RowOf<"version-pin">,
  upstream: Upstream,
  project: Project,
): Promise<Range> {
  const verdict = new Verdict({}, placed);
  const pin = await requirePin(await readPinRecords(row, project), verdict, project);
  if (!pin) throw new XportError(verdict.messages.join(" "));
  const releases = row.drift_on === "release" ? findReleases(row, pin.commit, pin.tags) : undefined;
  const [latest] = releases?.newer ?? [];
  const to = releases
    ? latest
      ? pin.tags.get(latest.tag)!.commit
      : pin.commit
    : (await upstream.trackedBranch(pin.submodule?.branch))?.sha;
  if (!to) throw new XportError("the submodule has no branch of its origin to compare with. Add --remote.");
  return { from: pin.commit, to, paths: getSparsePaths(row) };
}

async function followedRange(row: Following, upstream: Upstream): Promise<Range> {
  const [from, path] = [await baseOf(row, upstream), pathOf(row)];
  if (!from && row.kind === "spec-conformance" && !row.spec_sha && !upstream.shallow)
    throw new XportError(`spec_version "${row.spec_version}" is not a tag or commit. Add "spec_sha".`);
  if (!from)
    throw new XportError(
      `the commit that ${row.id} starts from is not there. ${upstream.supplier ? "Correct the row." : "Add --remote."}`,
    );
  if (path === undefined) return { from, to: upstream.head, paths: [] };
  const [then, now] = await Promise.all(
    [from, upstream.head].map((commit) => upstream.entry({ commit, path })),
  );
  if (!then && !now) throw new XportError(`${path} is not in the upstream. Correct the path.`);
  const renamed = now ? undefined : await upstream.renames.follow(from, path);
  return { from, to: upstream.head, paths: renamed ? [path, renamed] : [path] };
}

async function upstreamDiff({ from, to, paths }: Range, upstream: Upstream): Promise<string> {
  // From a head that is behind, the diff would show our own changes backwards.
  if (await upstream.isAncestor(to, from)) return "";
  const [differences] = await diffCommits(upstream.git, [[to, from]], [], paths);
  await upstream.supply(differences!.flatMap(({ before, after }) => [before, after]));
  const args = [
    "diff-tree",
    "--patch",
    "--find-renames",
    "--no-ext-diff",
    "--no-textconv",
    from,
    to,
    "--",
    ...paths,
  ];
  return (await upstream.git.run(args, { config: ["core.quotePath=false"] })).stdout.toString();
}

async function localDiff(
  { local, upstream_path }: RowOf<"file-fork">,
  commit: string,
  upstream: Upstream,
  project: Project,
): Promise<string> {
  if (!project.has(local)) throw new XportError(`local ${local} does not exist. Correct the path.`);
  const originals = await upstream.copiedTo(local, { commit, path: upstream_path });
  const diffs = unique([...originals.keys(), ...project.sources.files(local)])
    .toSorted()
    .map(async (path) => {
      const [original, bytes] = [originals.get(path), project.read(path)];
      return formatDiff(path, original && { bytes: await upstream.blob(original.oid) }, bytes && { bytes });
    });
  return (await Promise.all(diffs)).join("");
}
