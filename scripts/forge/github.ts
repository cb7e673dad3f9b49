import { Octokit } from "@octokit/core";
import { composePaginateRest } from "@octokit/plugin-paginate-rest";
import type { Driver, ForgeApi } from "./api.ts";
import type { Repository } from "./forge.ts";
import { CURES } from "./github-cures.ts";
import { issueRoutes } from "./github-issues.ts";
import { placeOf } from "./github-place.ts";
import { pullRoutes } from "./github-pulls.ts";
import { trimmingRoutes } from "./github-trimmings.ts";

export const github: Driver = {
  name: "GitHub",
  cures: CURES,
  writesPerHour: 500,
  apiUrl: (url) =>
    /^https?:\/\/(www\.)?github\.com$/i.test(url) ? "https://api.github.com" : `${url}/api/v3`,
  connect(baseUrl, fetch) {
    // Without a log of its own, Octokit prints deprecation notices.
    const octokit = new Octokit({ baseUrl, request: { fetch, log: { warn: (): void => {} } } });
    return {
      ...repositoryRoutes(octokit),
      ...pullRoutes(octokit),
      ...trimmingRoutes(octokit),
      ...issueRoutes(octokit),
    };
  },
};

function repositoryRoutes(octokit: Octokit): Pick<ForgeApi, "repository" | "repositories"> {
  return {
    async repository(repo) {
      return toRepository((await octokit.request("GET /repos/{owner}/{repo}", placeOf(repo))).data);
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
