import type { ForgeRequest, Reply } from "./exchange.ts";
import type { HostedRepo } from "./hosted-repo.ts";

export interface ForgeState {
  url: string;
  token: string;
  /** The token's own login. */
  user: string;
  /** The logins that have access to every repository. Anyone else is untrusted. */
  users: string[];
  /** By name in lower case: forges ignore case. */
  repos: Map<string, HostedRepo>;
  /** The keys are former names, in lower case. */
  moved: Map<string, HostedRepo>;
}

/** A dialect holds what differs between the fake forges. */
export interface Dialect {
  tokenVariable: string;
  /** Where the head of each pull request is kept, even after its branch is gone. */
  pullRefs: string;
  closesWithBranch: boolean;
  /** Whether issues and pull requests draw their numbers from one counter. */
  sharesNumbers: boolean;
  archivedPush: string;
  /** The forge refuses a push to a queued branch with these words. GitLab accepts such a push. */
  queuedPush?: string;
  abortsAutoMergeOnPush: boolean;
  /** Answers an API write to a former name. `location` is the same address with the current name. */
  answerMovedWrite(location: string): Reply;
  serve(forge: ForgeState, request: ForgeRequest): Reply;
}

export function findUser({ users }: ForgeState, login: string) {
  return users.find((user) => user.toLowerCase() === login.toLowerCase());
}
