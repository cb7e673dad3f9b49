import type { Problem } from "../../schema/results.ts";
import { isRecord } from "../system/collections.ts";
import { normalizePath, isOutside } from "../system/paths.ts";
import { suggest } from "../system/text.ts";
import type { Document } from "../document/document.ts";
import type { KeyPath } from "../document/parse-result.ts";

/** A row that may still fail its schema. These checks run anyway, so that one run reports all errors. */
export interface RawRow {
  document: Document;
  index: number;
  area: string;
  row: Record<string, unknown>;
}

export function findDuplicateIds(rows: RawRow[]): Problem[] {
  const first = new Map<string, RawRow>();
  return rows.flatMap((entry) => {
    if (typeof entry.row.id !== "string") return [];
    const key = `${entry.area}\0${entry.row.id}`;
    const earlier = first.get(key) ?? entry;
    first.set(key, earlier);
    if (earlier === entry) return [];
    const { file, line } = earlier.document.locate(["rows", earlier.index, "id"]);
    const message = `"${entry.row.id}" is already used in area "${entry.area}", at ${file}:${line}. Rename one.`;
    return toRowProblem(entry, ["id"], message);
  });
}

export function findUnknownUpstream(entry: RawRow, upstreams: ReadonlyMap<string, unknown>): Problem[] {
  const alias = entry.row.upstream;
  if (typeof alias !== "string" || upstreams.has(alias)) return [];
  return [toRowProblem(entry, ["upstream"], describeUnknown(alias, "upstreams", upstreams))];
}

export function findUnknownPorts(entry: RawRow, sites: ReadonlyMap<string, unknown>): Problem[] {
  return Object.keys(isRecord(entry.row.ports) ? entry.row.ports : {})
    .filter((name) => !sites.has(name))
    .map((name) => toRowProblem(entry, ["ports", name], describeUnknown(name, "sites", sites), "key"));
}

export function findEscapingPaths(entry: RawRow): Problem[] {
  const { upstream_path, spec_path, sparse_cone } = entry.row;
  const cone = Array.isArray(sparse_cone) ? sparse_cone : [];
  const paths: [KeyPath, unknown][] = [
    [["upstream_path"], upstream_path],
    [["spec_path"], spec_path],
    ...cone.map((path, index): [KeyPath, unknown] => [["sparse_cone", index], path]),
  ];
  return paths.flatMap(([at, path]) =>
    typeof path === "string" && isOutside(normalizePath(path))
      ? toRowProblem(entry, at, `"${path}" is outside the upstream. Give a path from the upstream's root.`)
      : [],
  );
}

function describeUnknown(name: string, key: string, known: ReadonlyMap<string, unknown>): string {
  return `"${name}" is not in "${key}". ${known.size === 0 ? "Add it there." : suggest(name, known.keys())}`;
}

function toRowProblem({ document, index }: RawRow, at: KeyPath, message: string, part?: "key"): Problem {
  return document.problem(["rows", index, ...at], message, part);
}
