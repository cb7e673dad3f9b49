/** Where a forge is, as `fleet.yaml` says it. */
export interface ForgeSettings {
  type: "github" | "gitlab";
  /** The web address, without a closing slash. */
  url: string;
  api_url?: string;
  write_interval_ms?: number;
}

export interface Repository {
  /** `owner/name`; on GitLab the owner may be nested. */
  name: string;
  archived: boolean;
}

export interface Issue {
  number: number;
  url: string;
  state: "open" | "closed";
  title: string;
  body: string;
}

export interface PullRequest extends Omit<Issue, "state"> {
  state: "open" | "closed" | "merged";
  base: string;
  headSha: string;
  draft: boolean;
  /** In ISO 8601. */
  createdAt: string;
}

export interface TitleAndBody {
  title: string;
  body: string;
}

export interface NewPullRequest extends TitleAndBody {
  branch: string;
  base: string;
  /** Where drafts are not available, it is opened as ready for review. */
  draft?: boolean;
}

export interface Edit extends Partial<TitleAndBody> {
  state?: "open" | "closed";
}

export interface PullRequestMetadata {
  labels?: string[];
  /** On GitHub, `org/team` is a team. */
  reviewers?: string[];
  assignees?: string[];
  auto_merge?: boolean;
}

/**
 * What xport needs of a forge. `repo` is `owner/name`. Every failure is an `XportError` that says what to do. No write
 * is made twice, even where the reply to the first was lost.
 */
export interface Forge {
  repository(repo: string): Promise<Repository>;
  /** Those of an organisation, or of a group and its subgroups. */
  repositories(owner: string, topic?: string): Promise<Repository[]>;
  /** Every pull request from this branch of the repository itself, in any state, newest first. */
  pullRequests(repo: string, branch: string): Promise<PullRequest[]>;
  /** Opens one, or returns the one that is open already. */
  openPullRequest(repo: string, proposal: NewPullRequest): Promise<PullRequest>;
  /** A draft stays a draft. */
  editPullRequest(repo: string, pull: PullRequest, edit: Edit & { base?: string }): Promise<void>;
  /** Safe to repeat. Returns a warning for each part that the forge refuses; throws only where it gave no verdict. */
  applyMetadata(repo: string, pull: PullRequest, trimmings: PullRequestMetadata): Promise<string[]>;
  /** Comments, unless a comment holds `marker` already. The body must hold it. */
  commentOnce(repo: string, pull: PullRequest, marker: string, body: string): Promise<void>;
  /** The issue whose body holds `marker`, an open one first, then the oldest. A stranger's issue never counts. */
  findIssue(repo: string, marker: string): Promise<Issue | undefined>;
  /** The body must hold `marker`. */
  openIssue(repo: string, marker: string, text: TitleAndBody): Promise<Issue>;
  editIssue(repo: string, issue: Issue, edit: Edit): Promise<void>;
}
