import type { Endpoints } from "@octokit/types";
import type { Reply } from "./exchange.ts";
import { missing, page, errorReply, validateBody, validationFailed } from "./github-replies.ts";
import type { HostedRepo, Pull } from "./hosted-repo.ts";
import type { Call } from "./routes.ts";

type Listed = Endpoints["GET /repos/{owner}/{repo}/pulls"]["response"]["data"][number];
type Creation = Partial<Endpoints["POST /repos/{owner}/{repo}/pulls"]["parameters"]>;
type Update = Partial<Endpoints["PATCH /repos/{owner}/{repo}/pulls/{pull_number}"]["parameters"]>;
type Side = Pick<Listed["head"], "label" | "ref"> & {
  repo: Pick<Listed["base"]["repo"], "id" | "full_name">;
};
type Fields =
  | "number"
  | "node_id"
  | "html_url"
  | "state"
  | "title"
  | "body"
  | "draft"
  | "created_at"
  | "merged_at";
type ResponseBody = Pick<Listed, Fields> & {
  head: Side & Pick<Listed["head"], "sha">;
  base: Side;
  labels: Pick<Listed["labels"][number], "name">[];
  assignees: { login: string }[];
  requested_reviewers: { login: string }[];
  requested_teams: { slug: string }[];
  auto_merge: object | null;
};

/** Wraps a route under one pull request. */
export function onPull<Input>(route: (call: Call<Input>, pull: Pull) => Reply) {
  return (call: Call<Input>) => {
    const pull = call.repo.pull(call.number);
    return pull ? route(call, pull) : errorReply(404, "Not Found");
  };
}

export function getPull(call: Call, pull: Pull): Reply {
  return { status: 200, body: toJson(call, pull) };
}

export function listPulls(call: Call): Reply {
  const { state = "open", head = "", base, direction } = call.query;
  const found = call.repo.pulls
    .filter((pull) => state === "all" || (state === "open") === (pull.state === "open"))
    // GitHub ignores a head without an owner.
    .filter((pull) => !head.includes(":") || pull.branch === stripOwner(call.repo, head))
    .filter((pull) => !base || pull.base === base);
  return page(call.url, direction === "asc" ? found : found.toReversed(), (pull) => toJson(call, pull));
}

export function createPull(call: Call<Creation>): Reply {
  const { title, head, base, body, draft = false } = call.input;
  if (call.repo.pullsForbidden) {
    return errorReply(403, "GitHub Actions is not permitted to create or approve pull requests.");
  }
  if (!title) return missing("title");
  if (!head || !base) return missing(head ? "base" : "head");
  if (draft && !call.repo.draftsAvailable) {
    return errorReply(422, "Draft pull requests are not supported in this repository.");
  }
  const proposal = { title, body: body ?? "", branch: stripOwner(call.repo, head), base, draft };
  const refused = validateBranches(call.repo, proposal.branch, base) ?? validateBody(body);
  return refused ?? { status: 201, body: toJson(call, call.repo.open(proposal)) };
}

export function updatePull(call: Call<Update>, pull: Pull): Reply {
  const { title = pull.title, body = pull.body, base = pull.base, state } = call.input;
  const moves = base !== pull.base;
  const reopens = state === "open" && pull.state !== "open";
  if (moves && pull.state !== "open") {
    return invalid("base", "Cannot change the base branch of a closed pull request.");
  }
  if (reopens && (pull.state === "merged" || call.repo.tips().get(pull.branch) !== pull.headSha)) {
    return invalid("state", "state cannot be changed.");
  }
  const refused =
    validateBody(body) ?? ((moves || reopens) && validateBranches(call.repo, pull.branch, base));
  if (refused) return refused;
  Object.assign(pull, { title, body: body ?? "", base });
  if (state && pull.state !== "merged") pull.state = state;
  return { status: 200, body: toJson(call, pull) };
}

function validateBranches(repo: HostedRepo, branch: string, base: string) {
  const tips = repo.tips();
  if (!tips.has(base)) return invalid("base");
  if (!tips.has(branch)) return invalid("head");
  if (repo.findOpenPull(branch, base)) {
    return custom(`A pull request already exists for ${getOwner(repo)}:${branch}.`);
  }
  return repo.countCommitsBetween(base, branch)
    ? undefined
    : custom(`No commits between ${base} and ${branch}`);
}

function invalid(field: string, message?: string) {
  return validationFailed({ resource: "PullRequest", field, code: "invalid", message });
}

function custom(message: string) {
  return validationFailed({ resource: "PullRequest", code: "custom", message });
}

export function getOwner(repo: HostedRepo) {
  return repo.name.slice(0, repo.name.indexOf("/"));
}

/** Another owner's `owner:branch` comes back whole, and so names no branch here. */
function stripOwner(repo: HostedRepo, head: string) {
  const prefix = `${getOwner(repo).toLowerCase()}:`;
  return head.toLowerCase().startsWith(prefix) ? head.slice(prefix.length) : head;
}

export function toJson({ repo, url }: Call, pull: Pull): ResponseBody {
  const side = (ref: string): Side => ({
    label: `${getOwner(repo)}:${ref}`,
    ref,
    repo: { id: repo.id, full_name: repo.name },
  });
  return {
    number: pull.number,
    node_id: `PR_${repo.id}_${pull.number}`,
    html_url: `${url.origin}/${repo.name}/pull/${pull.number}`,
    state: pull.state === "open" ? "open" : "closed",
    title: pull.title,
    body: pull.body || null,
    draft: pull.draft,
    labels: pull.labels.map((name) => ({ name })),
    assignees: pull.assignees.map((login) => ({ login })),
    requested_reviewers: pull.reviewers.filter((name) => !name.includes("/")).map((login) => ({ login })),
    requested_teams: pull.reviewers.flatMap((name) => name.split("/").slice(1)).map((slug) => ({ slug })),
    auto_merge: pull.autoMerge ? {} : null,
    created_at: pull.createdAt,
    merged_at: pull.state === "merged" ? "2026-01-01T00:00:00Z" : null,
    head: { ...side(pull.branch), sha: pull.headSha },
    base: side(pull.base),
  };
}
