import { Octokit } from "@octokit/core";
import { composePaginateRest } from "@octokit/plugin-paginate-rest";
import type { Endpoints } from "@octokit/types";
import { XportError } from "../system/error.ts";
import { ForgeFailure } from "./failure.ts";
import type { Forge, ForgeSettings, Proposal, PullRequest, PullRequestEdit } from "./forge.ts";
import { CHECK_API_URL, existsAlready, explainFailure } from "./github-failure.ts";
import { fetchFor } from "./http.ts";
import type { Pacer } from "./pacer.ts";

type Listed = Endpoints["GET /repos/{owner}/{repo}/pulls"]["response"]["data"][number];
type Pull = Pick<Listed, "number" | "html_url" | "state" | "title" | "body" | "merged_at"> & {
  head: { sha: string };
  base: { ref: string };
};

export function apiUrlOf({ url, api_url }: ForgeSettings): string {
  if (api_url) return api_url.replace(/\/+$/, "");
  return /^https?:\/\/(www\.)?github\.com$/i.test(url) ? "https://api.github.com" : `${url}/api/v3`;
}

export function connectGitHub(settings: ForgeSettings, token: string, pacer: Pacer): Forge {
  const baseUrl = apiUrlOf(settings);
  // Without a log of its own, Octokit prints deprecation notices.
  const request = { fetch: fetchFor(baseUrl, token), log: { warn: (): void => {} } };
  const octokit = new Octokit({ auth: token, baseUrl, userAgent: "xport", request });

  function explained<T>(doing: string, call: () => Promise<T>): () => Promise<T> {
    return () => call().catch((error: unknown) => Promise.reject(explainFailure(error, doing, token)));
  }

  octokit.hook.after("request", ({ data }) => {
    // A sign-in page answers 200 too.
    if (typeof data !== "object" || data === null || data instanceof ArrayBuffer) {
      throw new ForgeFailure(`${baseUrl} did not answer as GitHub's API does`, CHECK_API_URL);
    }
  });
  octokit.hook.error("request", (error) => {
    // The paging plugin would turn a 409 into an empty list.
    throw "status" in error && error.status === 409 ? explainFailure(error, "serve a request", token) : error;
  });

  async function pullRequests(repo: string, branch: string): Promise<PullRequest[]> {
    const place = placeOf(repo);
    const query = { ...place, head: `${place.owner}:${branch}`, state: "all", per_page: 100 } as const;
    const list = explained(`list the pull requests of ${repo}`, async () => {
      const pulls = await composePaginateRest(octokit, "GET /repos/{owner}/{repo}/pulls", query);
      // A fork under the same owner passes the head filter.
      const own = pulls.filter(({ head, base }) => head.ref === branch && head.repo?.id === base.repo.id);
      return own.map(toPullRequest).toSorted((a, b) => b.number - a.number);
    });
    return pacer.read(list);
  }

  async function openPullRequest(
    repo: string,
    { branch, base, title, body }: Proposal,
  ): Promise<PullRequest> {
    const fields = { ...placeOf(repo), head: branch, base, title, body };
    const create = explained(`open a pull request in ${repo}`, async () =>
      toPullRequest((await octokit.request("POST /repos/{owner}/{repo}/pulls", fields)).data),
    );
    const look = async (): Promise<PullRequest | undefined> =>
      (await pullRequests(repo, branch)).find((pull) => pull.state === "open" && pull.base === base);
    try {
      return await pacer.write(create, look);
    } catch (error) {
      const existing = existsAlready(error) && (await look());
      if (existing) return existing;
      throw error;
    }
  }

  async function editPullRequest(repo: string, number: number, edit: PullRequestEdit): Promise<void> {
    const fields = { ...placeOf(repo), pull_number: number, ...edit };
    const update = explained(`edit pull request ${number} of ${repo}`, () =>
      octokit.request("PATCH /repos/{owner}/{repo}/pulls/{pull_number}", fields),
    );
    await pacer.write(update);
  }

  return { pullRequests, openPullRequest, editPullRequest };
}

function placeOf(name: string): { owner: string; repo: string } {
  const [owner, repo, ...rest] = name.split("/");
  if (owner && repo && rest.length === 0) return { owner, repo };
  throw new XportError(`${JSON.stringify(name)} is not a GitHub repository's name. Write it as owner/name.`);
}

function toPullRequest(pull: Pull): PullRequest {
  return {
    number: pull.number,
    url: pull.html_url,
    state: pull.merged_at ? "merged" : pull.state === "open" ? "open" : "closed",
    title: pull.title,
    body: pull.body ?? "",
    base: pull.base.ref,
    headSha: pull.head.sha,
  };
}
