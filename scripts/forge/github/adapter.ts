import type { ForgeAdapter } from "../adapter.ts";
import { errorWording } from "./error-wording.ts";

export const github: ForgeAdapter = {
  name: "GitHub",
  defaultUrl: "https://github.com",
  writesPerHour: 500,
  tokenVariables: ["GITHUB_TOKEN", "GH_TOKEN"],
  otherTokenVariables: ["GITHUB_ENTERPRISE_TOKEN", "GH_ENTERPRISE_TOKEN"],
  ciRepoVariable: "GITHUB_REPOSITORY",
  ...errorWording,
  getTokenCommand: (host) => ["gh", "auth", "token", "--hostname", host],
  getMissingTokenHint: (host) => `Set GITHUB_TOKEN or GH_TOKEN, or run "gh auth login --hostname ${host}".`,
  getApiUrl: (url) =>
    /^https?:\/\/(www\.)?github\.com$/i.test(url) ? "https://api.github.com" : `${url}/api/v3`,
  getCompareUrl: (repoUrl, base, branch) => `${repoUrl}/compare/${base}...${branch}`,
  detectCi({ GITHUB_API_URL: api_url, GITHUB_SERVER_URL: url }) {
    if (!api_url) return undefined;
    return { url: url || api_url.replace(/\/api\/v3\/?$/, "").replace("://api.", "://"), api_url };
  },
  connect: async (apiUrl, fetch) => (await import("./api.ts")).createApi(apiUrl, fetch),
};
