import type { Endpoints } from "@octokit/types";
import type { Reply } from "./exchange.ts";
import { page, refusal, validationFailed } from "./github-replies.ts";
import type { HostedRepo, Pull } from "./hosted-repo.ts";

type Listed = Endpoints["GET /repos/{owner}/{repo}/pulls"]["response"]["data"][number];
type Creation = Partial<Endpoints["POST /repos/{owner}/{repo}/pulls"]["parameters"]>;
type Update = Partial<Endpoints["PATCH /repos/{owner}/{repo}/pulls/{pull_number}"]["parameters"]>;
type Side = Pick<Listed["head"], "label" | "ref"> & {
  repo: Pick<Listed["base"]["repo"], "id" | "full_name">;
};
type Shown = Pick<Listed, "number" | "html_url" | "state" | "title" | "body" | "merged_at"> & {
  head: Side & Pick<Listed["head"], "sha">;
  base: Side;
};

export interface Call<Input = object> {
  repo: HostedRepo;
  url: URL;
  input: Input;
  /** The number in the path, where the route has one. */
  number: number;
}

const BODY_LIMIT = 65_536;

export function listPulls(call: Call): Reply {
  const { state = "open", head = "", base, direction } = Object.fromEntries(call.url.searchParams);
  const found = call.repo.pulls
    .filter((pull) => state === "all" || (state === "open") === (pull.state === "open"))
    // GitHub ignores a head without an owner.
    .filter((pull) => !head.includes(":") || pull.branch === ownBranch(call.repo, head))
    .filter((pull) => !base || pull.base === base);
  return page(call.url, direction === "asc" ? found : found.toReversed(), (pull) => show(call, pull));
}

export function createPull(call: Call<Creation>): Reply {
  const { title, head, base, body } = call.input;
  if (!title || !head || !base) {
    const missing = !title ? "title" : !head ? "head" : "base";
    return refusal(422, `Invalid request.\n\n"${missing}" wasn't supplied.`);
  }
  const proposal = { title, body: body ?? "", branch: ownBranch(call.repo, head), base };
  const refused = refuseBranches(call.repo, proposal.branch, base) ?? refuseBody(body);
  return refused ?? { status: 201, body: show(call, call.repo.open(proposal)) };
}

export function updatePull(call: Call<Update>): Reply {
  const pull = call.repo.pulls[call.number - 1];
  if (!pull) return refusal(404, "Not Found");
  const { title = pull.title, body = pull.body, base = pull.base, state } = call.input;
  const moves = base !== pull.base;
  const reopens = state === "open" && pull.state !== "open";
  if (moves && pull.state !== "open") {
    return invalid("base", "Cannot change the base branch of a closed pull request.");
  }
  if (reopens && (pull.state === "merged" || call.repo.tips().get(pull.branch) !== pull.headSha)) {
    return invalid("state", "state cannot be changed.");
  }
  const refused = refuseBody(body) ?? ((moves || reopens) && refuseBranches(call.repo, pull.branch, base));
  if (refused) return refused;
  Object.assign(pull, { title, body: body ?? "", base });
  if (state && pull.state !== "merged") pull.state = state;
  return { status: 200, body: show(call, pull) };
}

function refuseBranches(repo: HostedRepo, branch: string, base: string) {
  const tips = repo.tips();
  if (!tips.has(base)) return invalid("base");
  if (!tips.has(branch)) return invalid("head");
  if (repo.pulls.some((pull) => pull.state === "open" && pull.branch === branch && pull.base === base)) {
    return custom(`A pull request already exists for ${ownerOf(repo)}:${branch}.`);
  }
  return repo.commitsBetween(base, branch) ? undefined : custom(`No commits between ${base} and ${branch}`);
}

function refuseBody(body: string | undefined) {
  if ([...(body ?? "")].length <= BODY_LIMIT) return undefined;
  const message = `body is too long (maximum is ${BODY_LIMIT} characters)`;
  return validationFailed({ resource: "Issue", code: "custom", field: "body", message });
}

function invalid(field: string, message?: string) {
  return validationFailed({ resource: "PullRequest", field, code: "invalid", message });
}

function custom(message: string) {
  return validationFailed({ resource: "PullRequest", code: "custom", message });
}

function ownerOf(repo: HostedRepo) {
  return repo.name.slice(0, repo.name.indexOf("/"));
}

/** Another owner's `owner:branch` comes back whole, and so names no branch here. */
function ownBranch(repo: HostedRepo, head: string) {
  const prefix = `${ownerOf(repo).toLowerCase()}:`;
  return head.toLowerCase().startsWith(prefix) ? head.slice(prefix.length) : head;
}

function show({ repo, url }: Call, pull: Pull): Shown {
  const side = (ref: string): Side => ({
    label: `${ownerOf(repo)}:${ref}`,
    ref,
    repo: { id: repo.id, full_name: repo.name },
  });
  return {
    number: pull.number,
    html_url: `${url.origin}/${repo.name}/pull/${pull.number}`,
    state: pull.state === "open" ? "open" : "closed",
    title: pull.title,
    body: pull.body || null,
    merged_at: pull.state === "merged" ? "2026-01-01T00:00:00Z" : null,
    head: { ...side(pull.branch), sha: pull.headSha },
    base: side(pull.base),
  };
}
