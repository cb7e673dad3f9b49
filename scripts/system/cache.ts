import { createHash } from "node:crypto";
import { join, resolve } from "node:path";
import envPaths from "env-paths";

export function digest(content: string | Uint8Array): string {
  return createHash("sha256").update(content).digest("hex");
}

/** The cache folder for one URL. It is named by a hash, since a URL may hold a password. */
export function cacheFolder(shelf: "members" | "upstreams", url: string): string {
  const root = process.env.XPORT_CACHE_DIR || envPaths("xport", { suffix: "" }).cache;
  return join(resolve(root), shelf, digest(url).slice(0, 32));
}
