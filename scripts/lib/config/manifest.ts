import { posix } from "node:path";
import { ManifestFile, type Row, type Site, type UpstreamEntry } from "../../../schema/manifest.ts";
import type { Problem } from "../../../schema/results.ts";
import type { Document } from "../document/document.ts";
import { mapValues } from "../document/pointer.ts";
import { type Boundary, NO_BOUNDARY } from "../system/boundary.ts";
import { groupBy, isRecord } from "../system/collections.ts";
import { throwIfProblems } from "../system/error.ts";
import { normalizePath } from "../system/paths.ts";
import { suggest } from "../system/text.ts";
import {
  findEscapingPaths,
  findInvalidMarks,
  findInvalidRewrites,
  type RawRow,
  findDuplicateIds,
  findUnknownPorts,
  findUnknownUpstream,
} from "./cross-checks.ts";
import { describeHiddenManifests, findManifest, type ManifestSource } from "./find-manifest.ts";
import { IncludeTree } from "./includes.ts";
import { sortProblems, validateDocument } from "./validate.ts";

export interface ManifestRow<R extends Row = Row> {
  row: R;
  area: string;
  /** The row's name in commands: its id, or `area:id` where the id is ambiguous. */
  name: string;
  /** The file that holds the row, from the root. */
  file: string;
  line: number;
  /** The row's position among that file's rows. */
  index: number;
}

/** A valid manifest, merged with its includes. Its paths and SHAs are in the form that git uses. */
export interface Manifest {
  root: string;
  /** Every path that the manifest names is resolved through this. */
  boundary: Boundary;
  /** The files that it was loaded from, from the root. */
  files: string[];
  upstreams: Map<string, UpstreamEntry>;
  sites: Map<string, Site>;
  rows: ManifestRow[];
  warnings: Problem[];
}

/** Throws an `XportError` with every error of every file. */
export async function loadManifest(source: ManifestSource & { confine?: boolean } = {}): Promise<Manifest> {
  const boundary = source.confine ? (await import("./confine.ts")).confineManifest(source) : NO_BOUNDARY;
  const { path, root } = findManifest(source);
  const tree = new IncludeTree(root, boundary);
  await tree.add(path);
  const rows = tree.documents.flatMap((document, position) => listRawRows(document, position === 0));
  const upstreams = mergeEntries<UpstreamEntry>(tree, "upstreams");
  const sites = mergeEntries<Site>(tree, "sites");
  // A file that could not be read may be the one that declares a name.
  const resolvable = tree.problems.length === 0 ? rows : [];
  const problems = [
    ...tree.documents.flatMap((document) => validateDocument(ManifestFile, document)),
    ...tree.problems,
    ...findDuplicateIds(rows),
    ...rows.flatMap(findEscapingPaths),
    ...rows.flatMap(findInvalidRewrites),
    ...rows.flatMap(findInvalidMarks),
    ...resolvable.flatMap((row) => [...findUnknownUpstream(row, upstreams), ...findUnknownPorts(row, sites)]),
  ];
  throwIfProblems(sortProblems(problems));
  const files = tree.documents.map(({ file }) => file);
  const warnings = [
    ...tree.documents.flatMap(findUnknownKeys),
    ...tree.warnings,
    ...(source.manifest === undefined ? describeHiddenManifests(root, files) : []),
  ];
  const byId = groupBy(rows, ({ row }) => row.id);
  return {
    root,
    boundary,
    files,
    upstreams: normalizeEntries(upstreams),
    sites: normalizeEntries(sites),
    rows: rows.map((entry) => toManifestRow(entry, byId.get(entry.row.id)!.length > 1)),
    warnings,
  };
}

function getRootObject({ value }: Document): Record<string, unknown> {
  return isRecord(value) ? value : {};
}

function listRawRows(document: Document, isRoot: boolean): RawRow[] {
  const { rows, area: label } = getRootObject(document);
  const defaultArea = isRoot
    ? "root"
    : posix.parse(document.file).name.replace(/^(xport|lockstep)-(?=.)/, "");
  const area = typeof label === "string" ? label : defaultArea;
  return Array.isArray(rows)
    ? rows.flatMap((row, index) => (isRecord(row) ? [{ document, index, area, row }] : []))
    : [];
}

function mergeEntries<T>(tree: IncludeTree, key: "upstreams" | "sites"): Map<string, T> {
  const maps = tree.byPrecedence.map((document) => getRootObject(document)[key]).filter(isRecord);
  return new Map(maps.flatMap((map) => Object.entries(map as Record<string, T>)));
}

function findUnknownKeys(document: Document): Problem[] {
  const known = Object.keys(ManifestFile.properties);
  const unknown = Object.keys(getRootObject(document)).filter(
    (key) => !key.startsWith("$") && !known.includes(key),
  );
  return unknown.map((key) => document.problem([key], `unknown key, ignored. ${suggest(key, known)}`, "key"));
}

function toManifestRow({ document, index, area, row }: RawRow, isAmbiguous: boolean): ManifestRow {
  const { file, line } = document.locate(["rows", index]);
  const name = isAmbiguous ? `${area}:${String(row.id)}` : String(row.id);
  return { row: normalizeEntry(row) as Row, area, name, file, line, index };
}

function normalizeEntries<T extends object>(entries: Map<string, T>): Map<string, T> {
  return new Map([...entries].map(([name, entry]) => [name, normalizeEntry(entry) as T]));
}

const PATH_KEY =
  /^(submodule|path|local|local_impl|conformance_test|sparse_cone|matrix_files|\w+_path|\w+_area)$/;

/** Puts the paths and SHAs of a valid row, upstream or site into the form that git uses. */
function normalizeEntry(entry: object): object {
  return mapValues(entry, normalizeValue);
}

function normalizeValue(value: unknown, key: string): unknown {
  if (key.endsWith("_sha")) return (value as string).toLowerCase();
  if (PATH_KEY.test(key))
    return Array.isArray(value) ? value.map(normalizePath) : normalizePath(value as string);
  if (key === "fixture_check") return normalizeEntry(value as object);
  return key === "ports" ? mapValues(value as object, (port) => normalizeEntry(port as object)) : value;
}
