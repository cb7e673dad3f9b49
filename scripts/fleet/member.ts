import { basename, resolve } from "node:path";
import type { FleetFile, OrgEntry, PullRequestSettings, RepoEntry, Settings } from "../../schema/fleet.ts";
import type { ForgeSettings } from "../forge/types.ts";
import { isUrl, resolveLocation, parseRemote } from "../git/url.ts";
import { normalizePath } from "../system/paths.ts";

export interface Variable {
  value: unknown;
  /** The level that set it: `fleet`, `group NAME` or `repository`. */
  from: string;
}

/** A repository of the fleet, with the settings that apply to it. */
export interface Member {
  name: string;
  /** Of its entry in the fleet file. */
  line?: number;
  /** A URL or an absolute path. */
  url?: string;
  checkout?: string;
  branch?: string;
  groups: string[];
  vars: Map<string, Variable>;
  /** Glob → reason. */
  optOut: Record<string, string>;
  forge: ForgeSettings;
  pullRequest: PullRequestSettings;
}

const OWNER_AND_NAME = /^\w[\w.-]*(\/(?!\.\.?(\/|$))[\w.-]+)+$/;

export function isOrganisation(entry: FleetFile["repos"][number]): entry is OrgEntry {
  return typeof entry !== "string" && "org" in entry;
}

/** Undefined where the entry says nowhere to find the repository. */
export function toMember(written: string | RepoEntry, fleet: FleetFile, dir: string): Member | undefined {
  const entry: RepoEntry =
    typeof written !== "string"
      ? written
      : isUrl(written) || /^[./]/.test(written)
        ? { url: written }
        : { name: written };
  const { branch, groups = [], opt_out: optOut = {} } = entry;
  const settings = resolveSettings(entry, fleet);
  const checkout = entry.checkout && resolve(dir, normalizePath(entry.checkout));
  const onForge =
    entry.name && OWNER_AND_NAME.test(entry.name)
      ? `${settings.forge.url}/${entry.name.replace(/\.git$/, "")}.git`
      : undefined;
  const url = entry.url ? resolveLocation(entry.url, dir) : onForge;
  const place = url ?? checkout;
  if (!place) return undefined;
  const name = entry.name ?? parseRemote(place)?.path ?? basename(place, ".git");
  return { name, url, checkout, branch, groups, optOut, ...settings };
}

/** The most specific setting wins: repository, then its last group, then the fleet. */
export function resolveSettings(
  entry: Settings & { groups?: string[] },
  fleet: FleetFile,
): Pick<Member, "vars" | "forge" | "pullRequest"> {
  const levels: [string, Settings][] = [
    ["fleet", fleet],
    ...(entry.groups ?? []).map((group): [string, Settings] => [
      `group ${group}`,
      fleet.groups?.[group] ?? {},
    ]),
    ["repository", entry],
  ];
  const vars = levels.flatMap(([from, level]) =>
    Object.entries(level.vars ?? {}).map(([name, value]): [string, Variable] => [name, { value, from }]),
  );
  return {
    vars: new Map(vars),
    forge: forgeOf(levels.map(([, level]) => level.forge)),
    pullRequest: Object.assign({}, ...levels.map(([, level]) => level.pull_request)),
  };
}

/** The repository's `owner/name`, where the URL is on the forge's host. */
export function getNameOnForge(url: string, forge: ForgeSettings): string | undefined {
  const [remote, home] = [parseRemote(url), parseRemote(forge.url)!];
  if (remote?.host !== home.host) return undefined;
  if (!/^https?:/i.test(url)) return remote.path;
  const prefix = home.path && `${home.path}/`;
  return new URL(url).port === new URL(forge.url).port && remote.path.startsWith(prefix)
    ? remote.path.slice(prefix.length)
    : undefined;
}

/** A level that names another forge inherits no address, lest one forge's token go to the other. */
function forgeOf(levels: Settings["forge"][]): ForgeSettings {
  const {
    type = "github",
    url = `https://${type}.com`,
    ...rest
  } = levels.reduce<Partial<ForgeSettings>>((outer, inner = {}) => {
    if (inner.type && inner.type !== (outer.type ?? "github")) return inner;
    return { ...outer, ...(inner.url && inner.url !== outer.url && { api_url: undefined }), ...inner };
  }, {});
  return { type, url: url.replace(/\/+$/, ""), ...rest };
}
