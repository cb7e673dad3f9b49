import { type MergeRequestSchema, MergeRequests } from "@gitbeaker/rest";
import type { ForgeApi } from "../adapter.ts";
import type { PullRequest } from "../types.ts";
import { toEditFields, toIssue } from "./issues.ts";
import type { Transport } from "./transport.ts";

const DRAFT = /^(?:(?:draft:|\[draft\]|\(draft\))\s*)+/i;
const SETTLING = new Set(["unchecked", "checking", "preparing", "approvals_syncing"]);

export function pullRoutes(
  transport: Transport,
): Pick<ForgeApi, "pulls" | "pull" | "createPull" | "editPull"> {
  const requests = new MergeRequests(transport);
  return {
    async pulls(repo, branch) {
      const all = await requests.all({ projectId: repo, sourceBranch: branch, scope: "all", perPage: 100 });
      // A fork's branch of the same name passes the filter.
      return all.filter((one) => one.source_project_id === one.target_project_id).map(toPullRequest);
    },
    async pull(repo, number) {
      const request = await requests.show(repo, number);
      return {
        ...toPullRequest(request),
        labels: request.labels.map((label) => (typeof label === "string" ? label : label.name)),
        assignees: (request.assignees ?? []).map(({ username }) => username),
        reviewers: (request.reviewers ?? []).map(({ username }) => username),
        autoMerge: request.merge_when_pipeline_succeeds,
        settling: !request.draft && (!request.head_pipeline || SETTLING.has(request.detailed_merge_status)),
      };
    },
    async createPull(repo, { branch, base, title, body, draft }) {
      return toPullRequest(
        await requests.create(repo, branch, base, titled(title, draft), { description: body }),
      );
    },
    editPull(repo, pull, edit) {
      const title = edit.title && titled(edit.title, pull.draft);
      return requests.edit(repo, pull.number, {
        ...toEditFields({ ...edit, title }),
        targetBranch: edit.base,
      });
    },
  };
}

function titled(title: string, draft = false): string {
  return draft ? `Draft: ${title.replace(DRAFT, "")}` : title;
}

function toPullRequest(request: MergeRequestSchema): PullRequest {
  return {
    ...toIssue(request),
    ...(request.state === "merged" && { state: "merged" }),
    title: request.title.replace(DRAFT, ""),
    base: request.target_branch,
    headSha: request.sha,
    draft: request.draft,
    createdAt: request.created_at,
  };
}
