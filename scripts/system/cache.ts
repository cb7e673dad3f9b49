import { accessSync, constants, mkdirSync } from "node:fs";
import { join, resolve } from "node:path";
import envPaths from "env-paths";
import { getMessage, XportError } from "./error.ts";
import { sha256 } from "./hash.ts";

/** The cache folder for one URL. It is named by a hash, since a URL may hold a password. */
export function getCacheFolder(shelf: "members" | "upstreams", url: string): string {
  const root = process.env.XPORT_CACHE_DIR || envPaths("xport", { suffix: "" }).cache;
  const folder = resolve(root, shelf);
  try {
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK);
  } catch (error) {
    throw new XportError(
      `the cache cannot be written: ${getMessage(error)}. Set XPORT_CACHE_DIR to a writable folder.`,
    );
  }
  return join(folder, sha256(url).slice(0, 32));
}
