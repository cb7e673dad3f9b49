import type { ProjectSchema } from "@gitbeaker/rest";
import { type Dialect, knownUser, type Site } from "./dialect.ts";
import type { ForgeRequest, Reply } from "./exchange.ts";
import { createIssue, getIssue, listIssues, updateIssue } from "./gitlab-issues.ts";
import {
  createNote,
  createRequest,
  getRequest,
  listNotes,
  listRequests,
  mergeRequest,
  onRequest,
  updateRequest,
} from "./gitlab-merge-requests.ts";
import { badParameter, FORBIDDEN, NOT_FOUND, page, refusal, showUser } from "./gitlab-replies.ts";
import type { HostedRepo } from "./hosted-repo.ts";
import { type Call, parseJson, router } from "./routes.ts";

const DEVELOPER = 30;

// A project's path is one step: with its slashes not encoded, it matches no route.
const find = router("/api/v4", "[^/]+", {
  "GET /user": ({ site }) => ({ status: 200, body: showUser(site, site.user) }),
  "GET /users": listUsers,
  "GET /groups/{name}/projects": listProjects,
  "GET /projects/{repo}": ({ repo }) => ({ status: 200, body: show(repo) }),
  "GET /projects/{repo}/members/all/{number}": getMember,
  "GET /projects/{repo}/merge_requests": listRequests,
  "POST /projects/{repo}/merge_requests": createRequest,
  "GET /projects/{repo}/merge_requests/{number}": onRequest(getRequest),
  "PUT /projects/{repo}/merge_requests/{number}": onRequest(updateRequest),
  "PUT /projects/{repo}/merge_requests/{number}/merge": onRequest(mergeRequest),
  "GET /projects/{repo}/merge_requests/{number}/notes": onRequest(listNotes),
  "POST /projects/{repo}/merge_requests/{number}/notes": onRequest(createNote),
  "GET /projects/{repo}/issues": listIssues,
  "POST /projects/{repo}/issues": createIssue,
  "GET /projects/{repo}/issues/{number}": getIssue,
  "PUT /projects/{repo}/issues/{number}": updateIssue,
});

export const gitlab: Dialect = {
  tokenVariable: "GITLAB_TOKEN",
  pullRefs: "refs/merge-requests",
  closesWithBranch: false,
  sharesNumbers: false,
  archivedPush: "You can't push code to an archived project.",
  serve,
};

function serve(site: Site, request: ForgeRequest): Reply {
  const { authorization = "", "private-token": given, "content-type": type } = request.headers;
  if ((given ?? /^bearer (.+)$/i.exec(authorization)?.[1]) !== site.token)
    return refusal(401, "401 Unauthorized");
  const input = type?.startsWith("application/json") ? parseJson(request.body) : {};
  if (!input) return badParameter("Invalid JSON format");
  const found = find(site, request, input);
  if (!found) return { status: 404, body: { error: "404 Not Found" } };
  if (found.unknownRepo) return refusal(404, "404 Project Not Found");
  return found.repo?.archived && request.method !== "GET" ? FORBIDDEN : found.serve();
}

function listUsers({ site, url, query: { username } }: Call): Reply {
  const found = site.users.filter((login) => !username || login === knownUser(site, username));
  return page(url, found, (login) => showUser(site, login));
}

function getMember({ site, number }: Call): Reply {
  const login = site.users[number - 1];
  return login ? { status: 200, body: { ...showUser(site, login), access_level: DEVELOPER } } : NOT_FOUND;
}

function listProjects({ site, url, name, query: { include_subgroups, topic } }: Call): Reply {
  const prefix = `${name.toLowerCase()}/`;
  const within = [...site.repos.values()].filter((repo) => repo.name.toLowerCase().startsWith(prefix));
  if (within.length === 0) return refusal(404, "404 Group Not Found");
  const found = within
    .filter((repo) => include_subgroups === "true" || !repo.name.includes("/", prefix.length))
    .filter((repo) => !topic || repo.topics.some((own) => own.toLowerCase() === topic.toLowerCase()));
  return page(url, found.toReversed(), show);
}

function show({ id, name, archived, topics }: HostedRepo): Partial<ProjectSchema> {
  return { id, path_with_namespace: name, archived, topics };
}
