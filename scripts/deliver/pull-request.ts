import type { PullRequestSettings } from "../../schema/fleet.ts";
import type { Hosted } from "../fleet/forges.ts";
import { ForgeFailure } from "../forge/failure.ts";
import type { Proposal, PullRequest } from "../forge/forge.ts";
import { code, prose } from "../report/markdown-text.ts";
import { markerIn, tag, withinBodyLimit, withMarker } from "./marker.ts";

export interface Ensured {
  url: string;
  /** False where all was there already. */
  wrote: boolean;
  warnings: string[];
}

/** The forge's side of one cascade branch. Every step can be repeated, so the next run finishes for one that died. */
export class PullRequestDesk {
  constructor(
    private readonly hosted: Hosted,
    private readonly branch: string,
    private readonly settings: PullRequestSettings,
  ) {}

  async open(proposal: Proposal, change: string): Promise<Ensured> {
    const { forge, repo } = this.hosted;
    const { labels, reviewers, assignees, auto_merge, draft, fallback_issue } = this.settings;
    const pending = labels?.length || reviewers?.length || assignees?.length || auto_merge ? true : undefined;
    let pull: PullRequest;
    try {
      pull = await forge.openPullRequest(repo, {
        ...proposal,
        draft,
        body: withMarker(withinBodyLimit(proposal.body), { change, pending }),
      });
    } catch (error) {
      if (!fallback_issue || !(error instanceof ForgeFailure) || error.transient) throw error;
      return this.#fileIssue(proposal, error);
    }
    const warnings = pending ? (await this.update(pull, proposal, change)).warnings : [];
    await this.withdrawIssue();
    return { url: pull.url, wrote: true, warnings };
  }

  async update(pull: PullRequest, { title, body, base }: Proposal, change: string): Promise<Ensured> {
    const { forge, repo } = this.hosted;
    const { labels, reviewers, assignees, auto_merge } = this.settings;
    // People may have changed labels and reviewers since; but a push can cancel an automatic merge.
    const trimmings = markerIn(pull.body)?.pending
      ? { labels, reviewers, assignees, auto_merge }
      : auto_merge && { auto_merge };
    const warnings = trimmings ? await forge.trimPullRequest(repo, pull, trimmings) : [];
    await forge.editPullRequest(repo, pull, {
      title,
      body: withMarker(withinBodyLimit(body), { change }),
      ...(pull.base !== base && { base }),
    });
    return { url: pull.url, wrote: true, warnings };
  }

  async markClosing(pull: PullRequest): Promise<void> {
    if (markerIn(pull.body)?.closed) return;
    await this.hosted.forge.editPullRequest(this.hosted.repo, pull, { body: closedBody(pull.body) });
  }

  close(pull: PullRequest): Promise<void> {
    const body = closedBody(`**Closed by xport: the base no longer needs this change.**\n\n${pull.body}`);
    return this.hosted.forge.editPullRequest(this.hosted.repo, pull, { state: "closed", body });
  }

  sayHeld(pull: PullRequest): Promise<void> {
    const text = `Someone has changed ${code(this.branch)}, so xport no longer updates it. Merge it when it is ready. To have xport start over, and lose those changes, run it with ${code("--force")}.`;
    return this.hosted.forge.commentOnce(this.hosted.repo, pull, tag("held"), `${text}\n\n${tag("held")}`);
  }

  /** Closes the issue that stood in for the pull request. */
  async withdrawIssue(): Promise<void> {
    const { forge, repo } = this.hosted;
    const issue = this.settings.fallback_issue ? await forge.findIssue(repo, this.#issueTag) : undefined;
    if (issue?.state === "open") await forge.editIssue(repo, issue, { state: "closed" });
  }

  get #issueTag(): string {
    return tag(`fallback:${this.branch}`);
  }

  async #fileIssue({ title, base, body: changes }: Proposal, refusal: ForgeFailure): Promise<Ensured> {
    const { forge, repo, compareUrl } = this.hosted;
    const link = `[${code(this.branch)}](${compareUrl(base, this.branch)})`;
    const intro = `xport pushed ${link}, but could not open its pull request: ${prose(refusal.message)}`;
    const body = `${withinBodyLimit(`${intro}\n\n${changes}`)}\n\n${this.#issueTag}`;
    const warnings = [`an issue stands in for the pull request. ${refusal.message}`];
    const issue = await forge.findIssue(repo, this.#issueTag);
    if (!issue)
      return {
        url: (await forge.openIssue(repo, this.#issueTag, { title, body })).url,
        wrote: true,
        warnings,
      };
    // A closed one stays closed until the change differs, as a declined request does.
    const wrote = issue.body !== body;
    if (wrote) await forge.editIssue(repo, issue, { title, body, state: "open" });
    return { url: issue.url, wrote, warnings };
  }
}

function closedBody(body: string): string {
  return withMarker(withinBodyLimit(body), { change: markerIn(body)?.change, closed: "xport" });
}
