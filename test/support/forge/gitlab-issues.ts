import type { CreateIssueOptions, EditIssueOptions, IssueSchema } from "@gitbeaker/rest";
import type { Reply } from "./exchange.ts";
import {
  badParameter,
  FORBIDDEN,
  filterByState,
  NOT_FOUND,
  page,
  validateText,
  type Sent,
  toGitLabState,
  toUserJson,
  STATE_AFTER,
} from "./gitlab-replies.ts";
import type { HostedIssue } from "./hosted-repo.ts";
import type { Call } from "./routes.ts";

type ResponseBody = Pick<IssueSchema, "id" | "iid" | "web_url" | "state" | "title"> & {
  description: string | null;
  author: Pick<IssueSchema["author"], "id" | "username">;
};

export function listIssues(call: Call): Reply {
  return page(call.url, filterByState(call, call.repo.issues), (issue) => toJson(call, issue));
}

export function getIssue(call: Call): Reply {
  const issue = call.repo.issue(call.number);
  return issue ? { status: 200, body: toJson(call, issue) } : NOT_FOUND;
}

export function createIssue(call: Sent<CreateIssueOptions & { title: string }>): Reply {
  const { title, description = "" } = call.input;
  if (!title) return badParameter("title is missing");
  const refused = call.repo.issuesEnabled ? validateText(call.input) : FORBIDDEN;
  if (refused) return refused;
  const issue = call.repo.openIssue({ title, body: description.trimEnd(), author: call.forge.user });
  return { status: 201, body: toJson(call, issue) };
}

export function updateIssue(call: Sent<EditIssueOptions>): Reply {
  const issue = call.repo.issue(call.number);
  if (!issue) return NOT_FOUND;
  const { title = issue.title, description = issue.body, state_event = "" } = call.input;
  const edit = { title, body: description.trimEnd(), state: STATE_AFTER[state_event] ?? issue.state };
  return validateText(call.input) ?? { status: 200, body: toJson(call, Object.assign(issue, edit)) };
}

function toJson({ forge, repo }: Call, issue: HostedIssue): ResponseBody {
  return {
    id: repo.id * 10_000 + issue.number,
    iid: issue.number,
    web_url: `${forge.url}/${repo.name}/-/issues/${issue.number}`,
    state: toGitLabState(issue.state),
    title: issue.title,
    description: issue.body || null,
    author: toUserJson(forge, issue.author),
  };
}
