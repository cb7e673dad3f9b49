import type { Endpoints } from "@octokit/types";
import { findUser } from "./dialect.ts";
import type { Reply } from "./exchange.ts";
import { missing, page, errorReply, validateBody } from "./github-replies.ts";
import type { HostedIssue, Pull } from "./hosted-repo.ts";
import type { Call } from "./routes.ts";

type Listed = Endpoints["GET /repos/{owner}/{repo}/issues"]["response"]["data"][number];
type Creation = Partial<Endpoints["POST /repos/{owner}/{repo}/issues"]["parameters"]>;
type Update = Partial<Endpoints["PATCH /repos/{owner}/{repo}/issues/{issue_number}"]["parameters"]>;
type ResponseBody = Pick<
  Listed,
  "number" | "html_url" | "state" | "title" | "body" | "author_association"
> & {
  user: Pick<NonNullable<Listed["user"]>, "login" | "type">;
  pull_request?: object;
};

/** Every pull request is an issue too. */
export function listIssues(call: Call): Reply {
  const { state = "open" } = call.query;
  const found = [...call.repo.issues, ...call.repo.pulls]
    .filter((issue) => state === "all" || (state === "open") === (issue.state === "open"))
    .toSorted((a, b) => b.number - a.number);
  return page(call.url, found, (issue) => toJson(call, issue));
}

export function getIssue(call: Call): Reply {
  const issue = call.repo.issue(call.number);
  return issue ? { status: 200, body: toJson(call, issue) } : errorReply(404, "Not Found");
}

export function createIssue(call: Call<Creation>): Reply {
  const { title, body = "" } = call.input;
  if (!call.repo.issuesEnabled) return errorReply(410, "Issues has been disabled in this repository.");
  const refused = title ? validateBody(body) : missing("title");
  if (refused) return refused;
  const issue = call.repo.openIssue({ title: String(title), body, author: call.forge.user });
  return { status: 201, body: toJson(call, issue) };
}

export function updateIssue(call: Call<Update>): Reply {
  const issue = call.repo.issue(call.number);
  if (!issue) return errorReply(404, "Not Found");
  const { title = issue.title, body = issue.body, state = issue.state } = call.input;
  return (
    validateBody(body) ?? { status: 200, body: toJson(call, Object.assign(issue, { title, body, state })) }
  );
}

function toJson({ forge, repo }: Call, issue: HostedIssue | Pull): ResponseBody {
  const login = "author" in issue ? issue.author : forge.user;
  return {
    number: issue.number,
    html_url: `${forge.url}/${repo.name}/issues/${issue.number}`,
    state: issue.state === "open" ? "open" : "closed",
    title: issue.title,
    body: issue.body || null,
    user: { login, type: login.endsWith("[bot]") ? "Bot" : "User" },
    // The token's own user stands for a member whose membership is private.
    author_association: login !== forge.user && findUser(forge, login) ? "MEMBER" : "NONE",
    ...("branch" in issue && { pull_request: {} }),
  };
}
