import { MergeRequestNotes, MergeRequests, Users } from "@gitbeaker/rest";
import type { ForgeApi } from "../adapter.ts";
import { ForgeError } from "../errors.ts";
import type { Transport } from "./transport.ts";

const WILL_NOT_PASS = new Set(["failed", "canceled", "canceling", "skipped"]);

export function metadataRoutes(
  transport: Transport,
): Pick<ForgeApi, "add" | "enableAutoMerge" | "comments" | "comment"> {
  const requests = new MergeRequests(transport);
  const notes = new MergeRequestNotes(transport);
  return {
    async add(repo, number, list, names) {
      if (list === "labels") return requests.edit(repo, number, { addLabels: names.join(",") });
      const added = await idsOf(new Users(transport), names);
      if (added.length === 0) return null;
      // The list that is sent replaces the one that is there.
      const present = ((await requests.show(repo, number))[list] ?? []).map(({ id }) => id);
      return requests.edit(repo, number, {
        [list === "reviewers" ? "reviewerIds" : "assigneeIds"]: [...present, ...added],
      });
    },
    enableAutoMerge: (repo, number) => mergeWhenGreen(requests, repo, number),
    comments: async (repo, number) =>
      (await notes.all(repo, number, { perPage: 100 })).map(({ body }) => body),
    comment: (repo, number, body) => notes.create(repo, number, body),
  };
}

async function idsOf(users: Users, names: string[]): Promise<number[]> {
  const ids: number[] = [];
  for (const username of names) ids.push(...(await users.all({ username })).map(({ id }) => id));
  return ids;
}

/** Asked to wait for a pipeline that is not there, or has failed, GitLab may merge at once. */
async function mergeWhenGreen(requests: MergeRequests, repo: string, number: number): Promise<unknown> {
  const { sha, draft, head_pipeline: pipeline } = await requests.show(repo, number);
  const off = `Auto-merge stays off for pull request ${number} of ${repo}`;
  if (draft)
    throw new ForgeError(`${off}, a draft`, "Turn off pull_request.draft or pull_request.auto_merge.");
  if (!pipeline || WILL_NOT_PASS.has(pipeline.status)) {
    const cure = "Give it one that passes, or turn off pull_request.auto_merge.";
    throw new ForgeError(`${off}, which has no pipeline to wait for`, cure);
  }
  // Before 17.11, GitLab knows only the second name.
  return requests.merge(repo, number, { sha, autoMerge: true, mergeWhenPipelineSucceeds: true });
}
