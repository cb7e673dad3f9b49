import { normalizePath } from "../system/paths.ts";

const PATH_KEY =
  /^(submodule|path|local|local_impl|conformance_test|sparse_cone|matrix_files|\w+_path|\w+_area)$/;

/** A valid row, upstream or site with its paths and SHAs as git spells them. */
export function normalizeEntry(entry: object): object {
  return Object.fromEntries(Object.entries(entry).map(([key, value]) => [key, respeltValue(key, value)]));
}

function respeltValue(key: string, value: unknown): unknown {
  if (key.endsWith("_sha")) return (value as string).toLowerCase();
  if (PATH_KEY.test(key))
    return Array.isArray(value) ? value.map(normalizePath) : normalizePath(value as string);
  if (key === "fixture_check") return normalizeEntry(value as object);
  if (key !== "ports") return value;
  return Object.fromEntries(
    Object.entries(value as object).map(([site, port]) => [site, normalizeEntry(port)]),
  );
}
