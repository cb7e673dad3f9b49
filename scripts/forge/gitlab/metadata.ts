import { MergeRequestNotes, MergeRequests, Users } from "@gitbeaker/rest";
import type { MetadataRoutes } from "../api.ts";
import { ForgeError } from "../errors.ts";
import type { Transport } from "./transport.ts";

const WILL_NOT_PASS = new Set(["failed", "canceled", "canceling", "skipped"]);

export function createMetadataRoutes(transport: Transport): MetadataRoutes {
  const mergeRequests = new MergeRequests(transport);
  const notes = new MergeRequestNotes(transport);
  return {
    async addMetadata(repo, number, list, names) {
      if (list === "labels") return mergeRequests.edit(repo, number, { addLabels: names.join(",") });
      const added = await findUserIds(new Users(transport), names);
      if (added.length === 0) return null;
      // The list that is sent replaces the one that is there.
      const present = ((await mergeRequests.show(repo, number))[list] ?? []).map(({ id }) => id);
      const field = list === "reviewers" ? "reviewerIds" : "assigneeIds";
      return mergeRequests.edit(repo, number, { [field]: [...present, ...added] });
    },
    enableAutoMerge: (repo, number) => enableAutoMerge(mergeRequests, repo, number),
    listComments: async (repo, number) =>
      (await notes.all(repo, number, { perPage: 100 })).map(({ body }) => body),
    createComment: (repo, number, body) => notes.create(repo, number, body),
  };
}

async function findUserIds(users: Users, names: string[]): Promise<number[]> {
  const ids: number[] = [];
  for (const username of names) ids.push(...(await users.all({ username })).map(({ id }) => id));
  return ids;
}

/** GitLab may merge at once if it is asked to wait for a pipeline that is missing or has failed. */
async function enableAutoMerge(mergeRequests: MergeRequests, repo: string, number: number): Promise<unknown> {
  const { sha, draft, head_pipeline: pipeline } = await mergeRequests.show(repo, number);
  const summary = `Auto-merge stays off for pull request ${number} of ${repo}`;
  if (draft)
    throw new ForgeError(
      `${summary}, which is a draft`,
      "Turn off pull_request.draft or pull_request.auto_merge.",
    );
  if (!pipeline || WILL_NOT_PASS.has(pipeline.status)) {
    const hint = "Give it a pipeline that passes, or turn off pull_request.auto_merge.";
    throw new ForgeError(`${summary}, which has no pipeline to wait for`, hint);
  }
  // Before 17.11, GitLab knows only the second name.
  return mergeRequests.merge(repo, number, { sha, autoMerge: true, mergeWhenPipelineSucceeds: true });
}
