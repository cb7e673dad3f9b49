import type { ForgeRequest, Reply } from "./exchange.ts";
import type { HostedRepo } from "./hosted-repo.ts";

export interface Site {
  url: string;
  token: string;
  /** The token's own login. */
  user: string;
  /** The logins that have access to every repository. Anyone else is a stranger. */
  users: string[];
  /** By name in lower case: forges ignore case. */
  repos: Map<string, HostedRepo>;
}

/** What sets one forge apart from another. */
export interface Dialect {
  tokenVariable: string;
  /** Where the head of each pull request is kept, even after its branch is gone. */
  pullRefs: string;
  closesWithBranch: boolean;
  /** Whether issues and pull requests draw their numbers from one counter. */
  sharesNumbers: boolean;
  archivedPush: string;
  serve(site: Site, request: ForgeRequest): Reply;
}

export function knownUser({ users }: Site, login: string) {
  return users.find((user) => user.toLowerCase() === login.toLowerCase());
}
