import type { ForgeAdapter, Hint } from "../adapter.ts";

const API_HINTS: Hint[] = [
  [
    /^401/,
    "The token is wrong, has expired, or (for auto_merge) may not merge into the base. Put a valid one in GITLAB_TOKEN.",
  ],
  [/^403.*insufficient_(granular_)?scope/, 'Give the token the "api" scope.'],
  // GitLab gives no reason.
  [
    /^403/,
    "Give the token the Developer role, and check under Settings > General that the project is not archived and has merge requests and issues turned on.",
  ],
  [/^409.*already exists/i, "Close that merge request, or set another pull_request.branch."],
  [/^409.*SHA/, "The branch has just moved. Run again."],
  [/source.branch.*not exist/i, "The branch is not on the forge. Run again to push it."],
  [/target.branch.*not exist/i, "Name a base branch that the repository has."],
  [
    /^40[56]/,
    "The merge request cannot merge yet. Fix what its page shows, or turn off pull_request.auto_merge.",
  ],
];

export const gitlab: ForgeAdapter = {
  name: "GitLab",
  defaultUrl: "https://gitlab.com",
  tokenVariables: ["GITLAB_TOKEN"],
  otherTokenVariables: ["GITLAB_ENTERPRISE_TOKEN", "CI_JOB_TOKEN", "CI_JOB_ENTERPRISE_TOKEN"],
  ciRepoVariable: "CI_PROJECT_PATH",
  apiHints: API_HINTS,
  gitHints: [],
  pushPermission: "write_repository",
  errorPatterns: { pullRequestExists: /merge request already exists/i, pushDenied: /not allowed to push/i },
  getMissingTokenHint: () => 'Set GITLAB_TOKEN to one with the "api" scope.',
  getApiUrl: (url) => `${url}/api/v4`,
  getCompareUrl: (repoUrl, base, branch) => `${repoUrl}/-/compare/${base}...${branch}`,
  detectCi: ({ CI_API_V4_URL: api_url, CI_SERVER_URL: url }) =>
    api_url ? { url: url || api_url.replace(/\/api\/v4\/?$/, ""), api_url } : undefined,
  connect: async (apiUrl, fetch) => (await import("./api.ts")).createApi(apiUrl, fetch),
};
