import type { Octokit } from "@octokit/core";
import { composePaginateRest } from "@octokit/plugin-paginate-rest";
import type { ForgeApi } from "../adapter.ts";
import { splitRepoName } from "./repo-name.ts";

const AUTO_MERGE = `mutation ($pullRequestId: ID!, $mergeMethod: PullRequestMergeMethod) {
  enablePullRequestAutoMerge(input: { pullRequestId: $pullRequestId, mergeMethod: $mergeMethod }) { clientMutationId }
}`;

/** Those that keep history linear come first, because a branch rule may ask for that. */
const MERGE_METHODS = [
  ["allow_squash_merge", "SQUASH"],
  ["allow_rebase_merge", "REBASE"],
  ["allow_merge_commit", "MERGE"],
] as const;

export function metadataRoutes(
  octokit: Octokit,
): Pick<ForgeApi, "add" | "enableAutoMerge" | "comments" | "comment"> {
  return {
    add(repo, number, list, names) {
      if (list === "reviewers") return requestReviews(octokit, repo, number, names);
      const fields = { ...splitRepoName(repo), issue_number: number, [list]: names };
      return octokit.request(`POST /repos/{owner}/{repo}/issues/{issue_number}/${list}`, fields);
    },
    async enableAutoMerge(repo, pull_number) {
      const place = splitRepoName(repo);
      const settings = await octokit.request("GET /repos/{owner}/{repo}", place);
      const pull = await octokit.request("GET /repos/{owner}/{repo}/pulls/{pull_number}", {
        ...place,
        pull_number,
      });
      const mergeMethod = MERGE_METHODS.find(([setting]) => settings.data[setting])?.[1];
      return octokit.graphql(AUTO_MERGE, { pullRequestId: pull.data.node_id, mergeMethod });
    },
    async comments(repo, issue_number) {
      const query = { ...splitRepoName(repo), issue_number, per_page: 100 };
      const comments = await composePaginateRest(
        octokit,
        "GET /repos/{owner}/{repo}/issues/{issue_number}/comments",
        query,
      );
      return comments.map(({ body }) => body ?? "");
    },
    comment(repo, issue_number, body) {
      const fields = { ...splitRepoName(repo), issue_number, body };
      return octokit.request("POST /repos/{owner}/{repo}/issues/{issue_number}/comments", fields);
    },
  };
}

/** Another organisation's team is sent as a user, and refused: its bare name could be that of a team here. */
function requestReviews(
  octokit: Octokit,
  repo: string,
  pull_number: number,
  names: string[],
): Promise<unknown> {
  const place = splitRepoName(repo);
  const prefix = `${place.owner.toLowerCase()}/`;
  const teams = names.filter((name) => name.toLowerCase().startsWith(prefix));
  return octokit.request("POST /repos/{owner}/{repo}/pulls/{pull_number}/requested_reviewers", {
    ...place,
    pull_number,
    reviewers: names.filter((name) => !teams.includes(name)),
    team_reviewers: teams.map((team) => team.slice(prefix.length)),
  });
}
