import type { Fetch, ForgeApi } from "./api.ts";

/** The advice is added to an error whose text matches the pattern. In a list, the first match wins. */
export type Hint = [pattern: RegExp, advice: string];

/** An adapter holds everything that differs by forge. Every run loads it, so only `connect` may load a library. */
export interface ForgeAdapter {
  name: string;
  /** The host of this URL also identifies the forge in a repository's origin. */
  defaultUrl: string;
  writesPerHour?: number;
  /** The token is read from the first of these that is set. Git and user commands do not inherit them. */
  tokenVariables: string[];
  /** xport never reads these, but withholds them in the same way. */
  otherTokenVariables: string[];
  /** The forge's CI puts the repository's `owner/name` in this variable. */
  ciRepoVariable: string;
  /** These are matched against "STATUS message" of a failed API call. */
  apiHints: Hint[];
  /** These are matched against git's output after a failed fetch or push. */
  gitHints: Hint[];
  /** A token needs this permission to push. */
  pushPermission: string;
  /** These recognise the forge's own wording of errors that xport handles alike for every forge. */
  errorPatterns: {
    pullRequestExists: RegExp;
    draftsUnavailable?: RegExp;
    rateLimited?: RegExp;
    serverError?: RegExp;
    branchProtected?: RegExp;
    pushDenied: RegExp;
  };
  /** Returns a command that prints a token. It runs when no token variable is set. */
  getTokenCommand?(host: string): [program: string, ...args: string[]];
  getMissingTokenHint(host: string): string;
  getApiUrl(url: string): string;
  /** The branch names are already encoded for a URL. */
  getCompareUrl(repoUrl: string, base: string, branch: string): string;
  /** Returns the forge's addresses if this is one of its CI jobs. */
  detectCi(env: NodeJS.ProcessEnv): { url: string; api_url: string } | undefined;
  connect(apiUrl: string, fetch: Fetch): Promise<ForgeApi>;
}
