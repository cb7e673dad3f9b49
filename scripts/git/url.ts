import { resolve } from "node:path";
import { normalizePath } from "../system/paths.ts";

export interface RemoteAddress {
  /** In lower case, without user or port. */
  host: string;
  /** Without slashes at its ends, and without `.git`. */
  path: string;
}

/** Undefined for a path on this machine. */
export function parseRemote(url: string): RemoteAddress | undefined {
  const match =
    /^(?!file:)[a-z][a-z0-9+.-]*:\/\/(?:[^/]*@)?(\[[^\]]+\]|[^/:]+)(?::\d*)?(\/.*)?$/i.exec(url) ??
    /^(?:[^/@]+@)?([^/\\:]{2,}):(?!\/\/)(.*)$/.exec(url);
  if (!match) return undefined;
  return { host: match[1]!.toLowerCase(), path: withoutSuffix(match[2] ?? "").replace(/^\/+/, "") };
}

/** The same for two spellings of one repository, such as its SSH and HTTPS addresses. */
export function toRepoKey(url: string): string {
  const address = parseRemote(url);
  return address
    ? `${address.host}/${address.path.toLowerCase()}`
    : withoutSuffix(url.replace(/^file:\/\//, ""));
}

export function isUrl(location: string): boolean {
  return location.startsWith("file://") || parseRemote(location) !== undefined;
}

/** A URL as it is; a path made absolute. */
export function resolveLocation(location: string, dir: string): string {
  return isUrl(location) ? location : resolve(dir, normalizePath(location));
}

export function stripCredentials(text: string): string {
  return text.replaceAll(/(https?:\/\/)[^\s/]*@/gi, "$1");
}

function withoutSuffix(path: string): string {
  return path.replace(/\/*(\.git)?\/*$/, "");
}
