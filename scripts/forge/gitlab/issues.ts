import { Issues, ProjectMembers, Users } from "@gitbeaker/rest";
import type { ForgeApi } from "../adapter.ts";
import type { Edit, Issue } from "../types.ts";
import type { Transport } from "./transport.ts";
import { ignoreStatus } from "../http-error.ts";

const REPORTER = 20;
const STATE_EVENTS = { open: "reopen", closed: "close" };

/** What an issue and a merge request both have. */
interface Issuable {
  iid: number;
  web_url: string;
  state: string;
  title: string;
  description: string | null;
}

export function issueRoutes(
  transport: Transport,
): Pick<ForgeApi, "issues" | "issue" | "createIssue" | "editIssue"> {
  const issues = new Issues(transport);
  return {
    async issues(repo) {
      const all = await issues.all({ projectId: repo, scope: "all", perPage: 100 });
      return all.map((issue) => ({
        ...toIssue(issue),
        trusted: () => isTrusted(transport, repo, issue.author.id),
      }));
    },
    issue: async (repo, number) => toIssue(await issues.show(number, { projectId: repo })),
    createIssue: async (repo, { title, body }) =>
      toIssue(await issues.create(repo, title, { description: body })),
    editIssue: (repo, number, edit) => issues.edit(repo, number, toEditFields(edit)),
  };
}

export function toEditFields({ title, body, state }: Edit): {
  title?: string;
  description?: string;
  stateEvent?: string;
} {
  return { title, description: body, stateEvent: state && STATE_EVENTS[state] };
}

/** A merge request is `locked` for the moment in which it merges, and counts as open. */
export function toIssue({ iid, web_url, state, title, description }: Issuable): Issue {
  return {
    number: iid,
    url: web_url,
    state: state === "closed" ? "closed" : "open",
    title,
    body: description ?? "",
  };
}

async function isTrusted(transport: Transport, repo: string, author: number): Promise<boolean> {
  if ((await new Users(transport).showCurrentUser()).id === author) return true;
  const member = await ignoreStatus(
    404,
    new ProjectMembers(transport).show(repo, author, { includeInherited: true }),
  );
  return (member?.access_level ?? 0) >= REPORTER;
}
