// Cache files that start with their own hash, so that a damaged one reads as an absent one.
import { readFileSync } from "node:fs";
import { writeAtomically } from "./atomic-write.ts";
import { digest } from "./hash.ts";

export function readChecked(path: string): Buffer | undefined {
  try {
    const saved = readFileSync(path);
    const start = saved.indexOf("\n") + 1;
    const bytes = saved.subarray(start);
    return saved.toString("latin1", 0, start) === `${digest(bytes)}\n` ? bytes : undefined;
  } catch {
    return undefined;
  }
}

export function writeChecked(path: string, bytes: Buffer): void {
  writeAtomically(path, Buffer.concat([Buffer.from(`${digest(bytes)}\n`), bytes]));
}
