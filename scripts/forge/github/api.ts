import { Octokit } from "@octokit/core";
import { composePaginateRest } from "@octokit/plugin-paginate-rest";
import type { ForgeAdapter, ForgeApi } from "../adapter.ts";
import type { Repository } from "../types.ts";
import { HINTS } from "./hints.ts";
import { issueRoutes } from "./issues.ts";
import { splitRepoName } from "./repo-name.ts";
import { pullRoutes } from "./pulls.ts";
import { metadataRoutes } from "./metadata.ts";

export const github: ForgeAdapter = {
  name: "GitHub",
  hints: HINTS,
  writesPerHour: 500,
  apiUrl: (url) =>
    /^https?:\/\/(www\.)?github\.com$/i.test(url) ? "https://api.github.com" : `${url}/api/v3`,
  connect(baseUrl, fetch) {
    // Without a log of its own, Octokit prints deprecation notices.
    const octokit = new Octokit({ baseUrl, request: { fetch, log: { warn: (): void => {} } } });
    return {
      ...repositoryRoutes(octokit),
      ...pullRoutes(octokit),
      ...metadataRoutes(octokit),
      ...issueRoutes(octokit),
    };
  },
};

function repositoryRoutes(octokit: Octokit): Pick<ForgeApi, "repository" | "repositories"> {
  return {
    async repository(repo) {
      return toRepository((await octokit.request("GET /repos/{owner}/{repo}", splitRepoName(repo))).data);
    },
    // Search could filter by topic, but its index lags and it stops at 1,000 results.
    async repositories(org, topic) {
      const all = await composePaginateRest(octokit, "GET /orgs/{org}/repos", { org, per_page: 100 });
      return all.filter(({ topics }) => !topic || topics?.includes(topic.toLowerCase())).map(toRepository);
    },
  };
}

function toRepository({
  full_name,
  archived = false,
}: {
  full_name: string;
  archived?: boolean;
}): Repository {
  return { name: full_name, archived };
}
