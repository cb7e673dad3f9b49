import type { Hash } from "node:crypto";

/** Node's crypto module takes milliseconds to load, and a check that hashes nothing should not pay for it. */
export function createHash(algorithm: "sha1" | "sha256"): Hash {
  return process.getBuiltinModule("node:crypto").createHash(algorithm);
}

export function sha256(content: string | Uint8Array): string {
  return createHash("sha256").update(content).digest("hex");
}
