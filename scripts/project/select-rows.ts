import type { ManifestRow } from "../config/manifest.ts";
import { unique } from "../system/collections.ts";
import { XportError } from "../system/error.ts";
import { suggest } from "../system/text.ts";

/** A row is kept if it matches one value of each filter that is given. */
export interface RowFilters {
  areas?: string[];
  kinds?: string[];
  /** Each is `id`, or `area:id` where several areas have that id. */
  ids?: string[];
}

export function selectRows(
  rows: ManifestRow[],
  { areas = [], kinds = [], ids = [] }: RowFilters,
): ManifestRow[] {
  requireKnown(
    "area",
    areas,
    rows.map(({ area }) => area),
  );
  requireKnown(
    "kind",
    kinds,
    rows.map(({ row }) => row.kind),
  );
  const narrowed = rows.filter(({ area, row }) => allows(areas, area) && allows(kinds, row.kind));
  if (narrowed.length === 0 && rows.length > 0)
    throw new XportError("no row has both that area and that kind. Drop a filter.");
  const named = new Set(ids.map((id) => rowNamedAmong(narrowed, rows, id)));
  return ids.length === 0 ? narrowed : narrowed.filter((row) => named.has(row));
}

function rowNamedAmong(narrowed: ManifestRow[], all: ManifestRow[], name: string): ManifestRow {
  if (!narrowed.some(isNamed(name)) && all.some(isNamed(name)))
    throw new XportError(`the row "${name}" is not of that area or kind. Drop a filter.`);
  return findRow(narrowed, name);
}

export function findRow(rows: ManifestRow[], name: string): ManifestRow {
  const [found, ...others] = rows.filter(isNamed(name));
  if (!found) {
    const names = rows.map((placed) => (name.includes(":") ? qualified(placed) : placed.row.id));
    throw new XportError(`no row has the id "${name}". ${suggest(name, unique(names))}`);
  }
  if (others.length === 0) return found;
  throw new XportError(
    `several areas have a row "${name}". Name one of: ${[found, ...others].map(qualified).join(", ")}.`,
  );
}

function isNamed(name: string): (placed: ManifestRow) => boolean {
  return (placed) => name === placed.row.id || name === qualified(placed);
}

function qualified({ area, row }: ManifestRow): string {
  return `${area}:${row.id}`;
}

function allows(filter: string[], value: string): boolean {
  return filter.length === 0 || filter.includes(value);
}

function requireKnown(what: string, asked: string[], known: string[]): void {
  const unknown = asked.find((value) => !known.includes(value));
  if (unknown !== undefined)
    throw new XportError(`no row has the ${what} "${unknown}". ${suggest(unknown, unique(known))}`);
}
