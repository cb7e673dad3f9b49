import { isRecord } from "../system/collections.ts";
import type { KeyPath } from "./parse-result.ts";

export function parsePointer(pointer: string): string[] {
  return pointer
    .split("/")
    .slice(1)
    .map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"));
}

export function toPointer(path: KeyPath): string {
  return path.map((step) => `/${String(step).replaceAll("~", "~0").replaceAll("/", "~1")}`).join("");
}

/** The path that a JSON pointer names in a value, with numbers where it steps into lists. */
export function resolvePointer(value: unknown, pointer: string): KeyPath {
  const path: KeyPath = [];
  for (const step of parsePointer(pointer))
    path.push(Array.isArray(getValue(value, path)) && /^\d+$/.test(step) ? Number(step) : step);
  return path;
}

export function getValue(value: unknown, path: KeyPath): unknown {
  return path.reduce<unknown>((outer, step) => {
    const holds =
      typeof step === "number" ? Array.isArray(outer) : isRecord(outer) && Object.hasOwn(outer, step);
    return holds ? (outer as Record<string, unknown>)[step] : undefined;
  }, value);
}
