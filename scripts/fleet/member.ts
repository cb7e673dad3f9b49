import { basename, resolve } from "node:path";
import type { FleetFile, RepoEntry } from "../../schema/fleet.ts";
import type { ForgeSettings } from "../forge/forge.ts";
import { isUrl, located, parseRemote } from "../git/url.ts";
import { cleanPath } from "../system/paths.ts";

/** A repository of the fleet, with the settings that apply to it. */
export interface Member {
  name: string;
  /** A URL or an absolute path. */
  url?: string;
  checkout?: string;
  branch?: string;
  forge: ForgeSettings;
}

const OWNER_AND_NAME = /^\w[\w.-]*(\/(?!\.\.?(\/|$))[\w.-]+)+$/;

/** Undefined where the entry says nowhere to find the repository. */
export function memberOf(written: string | RepoEntry, fleet: FleetFile, dir: string): Member | undefined {
  const entry =
    typeof written !== "string"
      ? written
      : isUrl(written) || /^[./]/.test(written)
        ? { url: written }
        : { name: written };
  const forge = forgeOf({ ...fleet.forge, ...entry.forge });
  const checkout = entry.checkout && resolve(dir, cleanPath(entry.checkout));
  const onForge =
    entry.name && OWNER_AND_NAME.test(entry.name)
      ? `${forge.url}/${entry.name.replace(/\.git$/, "")}.git`
      : undefined;
  const url = entry.url ? located(entry.url, dir) : onForge;
  const place = url ?? checkout;
  if (!place) return undefined;
  return {
    name: entry.name ?? parseRemote(place)?.path ?? basename(place, ".git"),
    url,
    checkout,
    branch: entry.branch,
    forge,
  };
}

/** The repository's `owner/name`, where the URL is on the forge's host. */
export function nameOnForge(url: string, forge: ForgeSettings): string | undefined {
  const [remote, home] = [parseRemote(url), parseRemote(forge.url)!];
  if (remote?.host !== home.host) return undefined;
  if (!/^https?:/i.test(url)) return remote.path;
  const prefix = home.path && `${home.path}/`;
  return new URL(url).port === new URL(forge.url).port && remote.path.startsWith(prefix)
    ? remote.path.slice(prefix.length)
    : undefined;
}

function forgeOf({
  type = "github",
  url = "https://github.com",
  ...rest
}: Partial<ForgeSettings>): ForgeSettings {
  return { type, url: url.replace(/\/+$/, ""), ...rest };
}
