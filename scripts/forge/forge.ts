/** Where a forge is, as `fleet.yaml` says it. */
export interface ForgeSettings {
  type: "github";
  /** The web address, without a closing slash. */
  url: string;
  api_url?: string;
  write_interval_ms?: number;
}

export interface PullRequest {
  number: number;
  url: string;
  state: "open" | "closed" | "merged";
  title: string;
  body: string;
  base: string;
  headSha: string;
}

export interface Proposal {
  branch: string;
  base: string;
  title: string;
  body: string;
}

/** What xport needs of a forge. `repo` is `owner/name`. Every failure is an `XportError` that says what to do. */
export interface Forge {
  /** Every pull request from this branch of the repository itself, in any state, newest first. */
  pullRequests(repo: string, branch: string): Promise<PullRequest[]>;
  /** Opens one, or returns the one that is open already. */
  openPullRequest(repo: string, proposal: Proposal): Promise<PullRequest>;
  editPullRequest(repo: string, number: number, edit: PullRequestEdit): Promise<void>;
}

export interface PullRequestEdit {
  title?: string;
  body?: string;
  base?: string;
  state?: "closed";
}
