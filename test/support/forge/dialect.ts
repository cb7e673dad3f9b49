import type { ForgeRequest, Reply } from "./exchange.ts";
import type { HostedRepo } from "./hosted-repo.ts";

export interface Site {
  url: string;
  token: string;
  /** By name in lower case: forges ignore case. */
  repos: Map<string, HostedRepo>;
}

/** What sets one forge apart from another. */
export interface Dialect {
  tokenVariable: string;
  apiPath: string;
  /** Where the head of each pull request is kept, even after its branch is gone. */
  pullRefs: string;
  serve(site: Site, request: ForgeRequest): Reply;
}
