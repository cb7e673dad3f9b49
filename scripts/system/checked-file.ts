// Cache files that start with their own hash, so that a damaged one reads as an absent one.
import { readFileSync } from "node:fs";
import { writeAtomically } from "./atomic-write.ts";
import { digest } from "./hash.ts";

export function readChecked(path: string): string | undefined {
  try {
    const saved = readFileSync(path, "utf8");
    const text = saved.slice(saved.indexOf("\n") + 1);
    return saved.startsWith(`${digest(text)}\n`) ? text : undefined;
  } catch {
    return undefined;
  }
}

export function writeChecked(path: string, text: string): void {
  writeAtomically(path, `${digest(text)}\n${text}`);
}
