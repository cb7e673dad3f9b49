import type { Wording } from "./explain.ts";
import type { Edit, Issue, NewPullRequest, PullRequest, Repository, TitleAndBody } from "./types.ts";
import type { Fetch } from "./http.ts";

/** What sets one kind of forge apart. */
export interface ForgeAdapter extends Wording {
  writesPerHour?: number;
  /** Where the API is, for a forge at this web address. */
  apiUrl(url: string): string;
  connect(apiUrl: string, fetch: Fetch): ForgeApi;
}

export type MetadataList = "labels" | "reviewers" | "assignees";

export interface PullDetails extends PullRequest, Record<MetadataList, string[]> {
  autoMerge: boolean;
  /** The forge is still working out whether it could merge. */
  settling: boolean;
}

export interface AuthoredIssue extends Issue {
  /** Whether the author is the token's own user, or has a say in the repository. */
  trusted(): Promise<boolean>;
}

/** One forge's routes. Each is a single attempt with at most one write: pacing and repeating are the client's. */
export interface ForgeApi {
  repository(repo: string): Promise<Repository>;
  repositories(owner: string, topic?: string): Promise<Repository[]>;
  pulls(repo: string, branch: string): Promise<PullRequest[]>;
  pull(repo: string, number: number): Promise<PullDetails>;
  createPull(repo: string, proposal: NewPullRequest): Promise<PullRequest>;
  editPull(repo: string, pull: PullRequest, edit: Edit & { base?: string }): Promise<unknown>;
  /** A name that the forge does not know may be dropped without a word. */
  add(repo: string, number: number, list: MetadataList, names: string[]): Promise<unknown>;
  enableAutoMerge(repo: string, number: number): Promise<unknown>;
  comments(repo: string, number: number): Promise<string[]>;
  comment(repo: string, number: number, body: string): Promise<unknown>;
  issues(repo: string): Promise<AuthoredIssue[]>;
  issue(repo: string, number: number): Promise<Issue>;
  createIssue(repo: string, text: TitleAndBody): Promise<Issue>;
  editIssue(repo: string, number: number, edit: Edit): Promise<unknown>;
}
