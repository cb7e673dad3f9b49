import { basename, resolve } from "node:path";
import type {
  FleetFile,
  OwnSettings,
  MemberSettings,
  OrgEntry,
  PullRequestSettings,
  RepoEntry,
  Settings,
} from "../../../schema/fleet.ts";
import { DEFAULT_FORGE_TYPE } from "../../../schema/forges.ts";
import { ADAPTERS } from "../forge/registry.ts";
import type { TokenSettings } from "../forge/token.ts";
import type { ForgeSettings } from "../forge/types.ts";
import { isUrl, resolveLocation, parseRemote } from "../../lib/git/url.ts";
import { XportError } from "../../lib/system/error.ts";
import { normalizePath } from "../../lib/system/paths.ts";

export interface Variable {
  value: unknown;
  /** This names the level that set it: `fleet`, `group NAME` or `repository`. */
  from: string;
}

/** A member is a repository of the fleet, with the settings that apply to it. */
export interface Member {
  /** This is unique in the fleet. A repository's later entries are named `NAME@BRANCH`. */
  name: string;
  /** This is the name without `@BRANCH`. */
  repoName: string;
  /** If the repository is listed for several base branches, these are all its entries, in order. */
  repoEntries?: Member[];
  /** A repository's later entries add this to the name of every branch that xport makes. */
  branchSuffix?: string;
  /** Its entry starts on this line of the fleet file. */
  line?: number;
  /** This is a URL or an absolute path. */
  url?: string;
  checkout?: string;
  branch?: string;
  groups: string[];
  vars: Map<string, Variable>;
  /** This maps each glob to the reason for opting out. */
  optOut: Record<string, string>;
  /** The fleet lets it keep these settings in a file of its own. */
  memberSettings?: MemberSettings;
  /** This is what that file holds, once `applyOwnSettings` has found it. */
  own?: OwnSettings;
  /** It has no entry of its own, and comes from this one. */
  orgEntry?: OrgEntry;
  forge: TokenSettings;
  pullRequest: PullRequestSettings;
}

type ForgeLevel = NonNullable<Settings["forge"]>;
type Level = [name: string, settings: Settings];

const OWNER_AND_NAME = /^\w[\w.-]*(\/(?!\.\.?(\/|$))[\w.-]+)+$/;

export function isOrganisation(entry: FleetFile["repos"][number]): entry is OrgEntry {
  return typeof entry !== "string" && "org" in entry;
}

/** Returns undefined if the entry does not say where the repository is. */
export function toMember(written: string | RepoEntry, fleet: FleetFile, dir: string): Member | undefined {
  const entry = typeof written === "string" ? parseShortEntry(written) : written;
  const { branch, groups = [], opt_out: optOut = {} } = entry;
  const settings = resolveSettings(entry, fleet);
  const checkout = entry.checkout && resolve(dir, normalizePath(entry.checkout));
  const repo = OWNER_AND_NAME.exec(entry.name ?? "")?.[0].replace(/\.git$/, "");
  const url = entry.url ? resolveLocation(entry.url, dir) : repo && `${settings.forge.url}/${repo}.git`;
  const location = url ?? checkout;
  if (!location) return undefined;
  const name = entry.name ?? parseRemote(location)?.path ?? basename(location, ".git");
  const allowed = fleet.member_settings;
  const memberSettings = allowed && { ...allowed, file: normalizePath(allowed.file) };
  return { name, repoName: name, url, checkout, branch, groups, optOut, memberSettings, ...settings };
}

export function getCascadeBranch({ pullRequest }: Member): string {
  return pullRequest.branch ?? "xport/cascade";
}

export function parseShortEntry(text: string): RepoEntry {
  return isUrl(text) || /^[./]/.test(text) ? { url: text } : { name: text };
}

/** The most specific setting wins: repository, then its last group, then the fleet. */
export function resolveSettings(
  entry: Settings & { groups?: string[] },
  fleet: FleetFile,
): Pick<Member, "vars" | "forge" | "pullRequest"> {
  const groups = (entry.groups ?? []).map((name): Level => [`group ${name}`, fleet.groups?.[name] ?? {}]);
  const levels: Level[] = [["fleet", fleet], ...groups, ["repository", entry]];
  const vars = levels.flatMap(([from, level]) =>
    Object.entries(level.vars ?? {}).map(([name, value]): [string, Variable] => [name, { value, from }]),
  );
  return {
    vars: new Map(vars),
    forge: resolveForge(...levels.map(([, level]) => level.forge)),
    pullRequest: Object.assign({}, ...levels.map(([, level]) => level.pull_request)),
  };
}

/** Returns the repository's `owner/name` if the URL is on the forge's host. */
export function getNameOnForge(url: string, forge: ForgeSettings): string | undefined {
  const [remote, site] = [parseRemote(url), parseRemote(forge.url)!];
  if (remote?.host !== site.host) return undefined;
  if (!/^https?:/i.test(url)) return remote.path;
  const prefix = site.path && `${site.path}/`;
  const isSamePort = new URL(url).port === new URL(forge.url).port;
  return isSamePort && remote.path.startsWith(prefix) ? remote.path.slice(prefix.length) : undefined;
}

/** A level that names another forge inherits no address, `token_env` or `app`, so that one forge's token cannot go to the other. */
export function resolveForge(...levels: Settings["forge"][]): TokenSettings {
  const merged = levels.reduce<ForgeLevel>((outer, inner = {}) => {
    if (inner.type && ADAPTERS[inner.type] !== ADAPTERS[outer.type ?? DEFAULT_FORGE_TYPE]) return inner;
    return {
      ...outer,
      ...(inner.url && inner.url !== outer.url && { api_url: undefined }),
      ...(namesOtherHost(inner, outer) && { token_env: undefined, app: undefined }),
      // A level's own way to sign in replaces the one that it would inherit.
      ...(inner.app && { token_env: undefined }),
      ...(inner.token_env && { app: undefined }),
      ...inner,
    };
  }, {});
  const { type = DEFAULT_FORGE_TYPE, url = ADAPTERS[type].defaultUrl, ...rest } = merged;
  if (!url)
    throw new XportError(
      `forge.type ${type} has no default server. Beside it, set forge.url, as in "url: https://git.example.com".`,
    );
  return { type, url: url.replace(/\/+$/, ""), ...rest, ...(!merged.url && { isDefaultUrl: true }) };
}

function namesOtherHost(inner: ForgeLevel, outer: ForgeLevel): boolean {
  const adapter = ADAPTERS[outer.type ?? DEFAULT_FORGE_TYPE];
  const url = outer.url ?? adapter.defaultUrl ?? "";
  const known = [url, outer.api_url ?? adapter.getApiUrl(url)].map((address) => URL.parse(address)?.origin);
  return [inner.url, inner.api_url].some((address) => address && !known.includes(URL.parse(address)?.origin));
}
