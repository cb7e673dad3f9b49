import type { Endpoints } from "@octokit/types";
import type { Dialect, Site } from "./dialect.ts";
import type { ForgeRequest, Reply } from "./exchange.ts";
import { createIssue, getIssue, listIssues, updateIssue } from "./github-issues.ts";
import { createPull, getPull, listPulls, onPull, ownerOf, updatePull } from "./github-pulls.ts";
import { page, refusal } from "./github-replies.ts";
import {
  addAssignees,
  addLabels,
  createComment,
  enableAutoMerge,
  listComments,
  requestReviewers,
} from "./github-metadata.ts";
import type { HostedRepo } from "./hosted-repo.ts";
import { type Call, parseJson, router } from "./routes.ts";

type Shown = Partial<Endpoints["GET /repos/{owner}/{repo}"]["response"]["data"]>;

const find = router("/api", "[^/]+/[^/]+", {
  "POST /graphql": enableAutoMerge,
  "GET /v3/user": ({ site }) => ({ status: 200, body: { login: site.user } }),
  "GET /v3/orgs/{name}/repos": listRepos,
  "GET /v3/repos/{repo}": getRepo,
  "GET /v3/repos/{repo}/pulls": listPulls,
  "POST /v3/repos/{repo}/pulls": createPull,
  "GET /v3/repos/{repo}/pulls/{number}": onPull(getPull),
  "PATCH /v3/repos/{repo}/pulls/{number}": onPull(updatePull),
  "POST /v3/repos/{repo}/pulls/{number}/requested_reviewers": onPull(requestReviewers),
  "GET /v3/repos/{repo}/issues": listIssues,
  "POST /v3/repos/{repo}/issues": createIssue,
  "GET /v3/repos/{repo}/issues/{number}": getIssue,
  "PATCH /v3/repos/{repo}/issues/{number}": updateIssue,
  "POST /v3/repos/{repo}/issues/{number}/labels": onPull(addLabels),
  "POST /v3/repos/{repo}/issues/{number}/assignees": onPull(addAssignees),
  "GET /v3/repos/{repo}/issues/{number}/comments": onPull(listComments),
  "POST /v3/repos/{repo}/issues/{number}/comments": onPull(createComment),
});

export const github: Dialect = {
  tokenVariable: "GITHUB_TOKEN",
  pullRefs: "refs/pull",
  closesWithBranch: true,
  sharesNumbers: true,
  archivedPush: "This repository was archived so it is read-only.",
  serve,
};

function serve(site: Site, request: ForgeRequest): Reply {
  const token = /^(?:token|bearer) (.+)$/i.exec(request.headers.authorization ?? "")?.[1];
  if (token !== site.token) return refusal(401, token ? "Bad credentials" : "Requires authentication");
  const input = parseJson(request.body);
  if (!input) return refusal(400, "Problems parsing JSON");
  const found = find(site, request, input);
  if (!found || found.unknownRepo) return refusal(404, "Not Found");
  const readOnly = found.repo?.archived && request.method !== "GET";
  return readOnly ? refusal(403, "Repository was archived so is read-only.") : found.serve();
}

function listRepos({ site, url, name }: Call): Reply {
  const owned = [...site.repos.values()].filter((repo) => ownerOf(repo).toLowerCase() === name.toLowerCase());
  return owned.length > 0 ? page(url, owned.toReversed(), show) : refusal(404, "Not Found");
}

function getRepo({ repo }: Call): Reply {
  const body: Shown = {
    ...show(repo),
    allow_merge_commit: repo.mergeMethods.includes("merge"),
    allow_squash_merge: repo.mergeMethods.includes("squash"),
    allow_rebase_merge: repo.mergeMethods.includes("rebase"),
  };
  return { status: 200, body };
}

function show({ id, name, archived, topics }: HostedRepo): Shown {
  return { id, full_name: name, archived, topics };
}
