import { Octokit } from "@octokit/core";
import { composePaginateRest } from "@octokit/plugin-paginate-rest";
import type { Fetch, ForgeApi, Repository } from "../api.ts";
import { createIssueRoutes } from "./issues.ts";
import { createMetadataRoutes } from "./metadata.ts";
import { createPullRoutes } from "./pulls.ts";
import { splitRepoName } from "./repo-name.ts";

export function createApi(baseUrl: string, fetch: Fetch): ForgeApi {
  // Without a log of its own, Octokit prints deprecation notices.
  const octokit = new Octokit({ baseUrl, request: { fetch, log: { warn: (): void => {} } } });
  return {
    async getRepository(repo) {
      return toRepository((await octokit.request("GET /repos/{owner}/{repo}", splitRepoName(repo))).data);
    },
    // Search could filter by topic, but its index lags and it stops at 1,000 results.
    async listRepositories(org, topic) {
      const all = await composePaginateRest(octokit, "GET /orgs/{org}/repos", { org, per_page: 100 });
      return all.filter(({ topics }) => !topic || topics?.includes(topic.toLowerCase())).map(toRepository);
    },
    ...createPullRoutes(octokit),
    ...createMetadataRoutes(octokit),
    ...createIssueRoutes(octokit),
  };
}

function toRepository(repo: { full_name: string; archived?: boolean }): Repository {
  return { name: repo.full_name, archived: repo.archived ?? false };
}
