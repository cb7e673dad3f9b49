import { createHash } from "node:crypto";

/** `sample` is any object id of the repository. Its length tells which hash the repository uses. */
export function hashBlob(bytes: Buffer, sample: string): string {
  return createHash(sample.length === 64 ? "sha256" : "sha1")
    .update(`blob ${bytes.length}\0`)
    .update(bytes)
    .digest("hex");
}
