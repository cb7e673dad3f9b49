import type {
  AcceptMergeRequestOptions,
  CreateMergeRequestOptions,
  EditMergeRequestOptions,
  MergeRequestSchema,
} from "@gitbeaker/rest";
import type { Reply } from "./exchange.ts";
import {
  badParameter,
  FORBIDDEN,
  inState,
  NOT_FOUND,
  page,
  refusal,
  refuseText,
  type Sent,
  showState,
  showUser,
  STATE_AFTER,
} from "./gitlab-replies.ts";
import type { HostedRepo, Pull } from "./hosted-repo.ts";
import type { Call } from "./routes.ts";

type Creation = Sent<CreateMergeRequestOptions & { sourceBranch: string; targetBranch: string }>;
type Shown = { [Key in keyof MergeRequestSchema as Exclude<Key, People>]?: MergeRequestSchema[Key] };
type People = "reviewers" | "assignees";

const DRAFT = /^(?:draft:|\[draft\]|\(draft\))\s*/i;

/** A route under one merge request. */
export function onRequest<Input>(route: (call: Call<Input>, pull: Pull) => Reply) {
  return (call: Call<Input>) => {
    const pull = call.repo.pull(call.number);
    return pull ? route(call, pull) : NOT_FOUND;
  };
}

export function listRequests(call: Call): Reply {
  const { source_branch } = call.query;
  const found = inState(call, call.repo.pulls).filter(
    (pull) => !source_branch || pull.branch === source_branch,
  );
  return page(call.url, found, (pull) => show(call, pull));
}

export function getRequest(call: Call, pull: Pull): Reply {
  const head_pipeline = call.repo.checksPending ? { status: "running" } : null;
  return { status: 200, body: { ...show(call, pull), head_pipeline } };
}

/** Unlike GitHub, GitLab opens one that has no commits. */
export function createRequest(call: Creation): Reply {
  const { title, source_branch: branch, target_branch: base, description = "" } = call.input;
  if (!title || !branch || !base) {
    return badParameter(`${!title ? "title" : !branch ? "source_branch" : "target_branch"} is missing`);
  }
  if (call.repo.pullsForbidden) return FORBIDDEN;
  const refused = refuseBranches(call.repo, branch, base) ?? refuseText(call.input);
  if (refused) return refused;
  const pull = call.repo.open({ ...titled(title), body: description.trimEnd(), branch, base });
  return { ...getRequest(call, pull), status: 201 };
}

export function updateRequest(call: Sent<EditMergeRequestOptions>, pull: Pull): Reply {
  const { title, description = pull.body, target_branch: base = pull.base, state_event = "" } = call.input;
  const state = pull.state === "merged" ? pull.state : (STATE_AFTER[state_event] ?? pull.state);
  const placed = state === "open" && (base !== pull.base || pull.state !== "open");
  const refused = refuseText(call.input) ?? (placed && refuseBranches(call.repo, pull.branch, base));
  if (refused) return refused;
  Object.assign(pull, title && titled(title), { body: description.trimEnd(), base, state });
  trim(call, pull);
  call.repo.refresh();
  return getRequest(call, pull);
}

/** Lists of people replace what was there, and unknown ids are dropped without a word. */
function trim({ site, input }: Sent<EditMergeRequestOptions>, pull: Pull) {
  const logins = (ids?: number[]) => ids && [...new Set(ids.flatMap((id) => site.users[id - 1] ?? []))];
  pull.reviewers = logins(input.reviewer_ids) ?? pull.reviewers;
  pull.assignees = logins(input.assignee_ids) ?? pull.assignees;
  pull.labels = [...new Set([...pull.labels, ...(input.add_labels?.split(",") ?? [])])];
}

/** With no pipeline to wait for, it merges at once. */
export function mergeRequest(call: Sent<AcceptMergeRequestOptions>, pull: Pull): Reply {
  const { auto_merge, merge_when_pipeline_succeeds, sha = pull.headSha } = call.input;
  if (pull.state !== "open" || pull.draft) return refusal(405, "405 Method Not Allowed");
  if (sha !== pull.headSha) return refusal(409, `SHA does not match HEAD of source branch: ${pull.headSha}`);
  if ((auto_merge || merge_when_pipeline_succeeds) && call.repo.checksPending) pull.autoMerge = true;
  else call.repo.merge(pull.number, "merge");
  return getRequest(call, pull);
}

export function listNotes({ url }: Call, pull: Pull): Reply {
  return page(url, pull.comments.toReversed(), (body) => ({ body }));
}

export function createNote({ input: { body } }: Call<{ body?: string }>, pull: Pull): Reply {
  if (!body) return badParameter("body is missing");
  pull.comments.push(body.trimEnd());
  return { status: 201, body: { body } };
}

function refuseBranches(repo: HostedRepo, branch: string, base: string) {
  const tips = repo.tips();
  if (!tips.has(branch)) return refusal(400, { source_branch: ["does not exist"] });
  if (!tips.has(base)) return refusal(400, { target_branch: ["does not exist"] });
  if (branch === base) return refusal(422, ["You can't use same project/branch for source and target"]);
  const open = repo.openFrom(branch, base);
  return (
    open &&
    refusal(409, [`Another open merge request already exists for this source branch: !${open.number}`])
  );
}

function titled(title: string) {
  return { title: title.replace(DRAFT, ""), draft: DRAFT.test(title) };
}

function show({ site, repo }: Call, pull: Pull): Shown {
  return {
    id: repo.id * 10_000 + pull.number,
    iid: pull.number,
    web_url: `${site.url}/${repo.name}/-/merge_requests/${pull.number}`,
    state: showState(pull.state),
    title: pull.draft ? `Draft: ${pull.title}` : pull.title,
    description: pull.body || null,
    draft: pull.draft,
    sha: pull.headSha,
    source_branch: pull.branch,
    target_branch: pull.base,
    source_project_id: repo.id,
    target_project_id: repo.id,
    created_at: pull.createdAt,
    labels: pull.labels,
    reviewers: pull.reviewers.map((login) => showUser(site, login)),
    assignees: pull.assignees.map((login) => showUser(site, login)),
    merge_when_pipeline_succeeds: pull.autoMerge,
    detailed_merge_status: repo.checksPending ? "ci_still_running" : "mergeable",
  };
}
