import type { PullRequestSettings } from "../../../schema/fleet.ts";
import type { HostedRepo } from "../../fleet/forges.ts";
import { ForgeError } from "../../forge/errors.ts";
import type { NewPullRequest, PullRequest } from "../../forge/types.ts";
import { inlineCode, escapeText } from "../../reporters/markdown-text.ts";
import { parseMarker, createTag, truncateBody, withMarker } from "./marker.ts";

export interface Ensured {
  url: string;
  /** False where all was there already. */
  wrote: boolean;
  warnings: string[];
}

/** The forge's side of one cascade branch. Every step can be repeated, so the next run finishes for one that died. */
export class PullRequestDesk {
  constructor(
    private readonly hosted: HostedRepo,
    private readonly branch: string,
    private readonly settings: PullRequestSettings,
  ) {}

  async open(proposal: NewPullRequest, change: string): Promise<Ensured> {
    const { forge, repo } = this.hosted;
    const { labels, reviewers, assignees, auto_merge, draft, fallback_issue } = this.settings;
    const pending = labels?.length || reviewers?.length || assignees?.length || auto_merge ? true : undefined;
    let pull: PullRequest;
    try {
      pull = await forge.openPullRequest(repo, {
        ...proposal,
        draft,
        body: withMarker(truncateBody(proposal.body), { change, pending }),
      });
    } catch (error) {
      if (!fallback_issue || !(error instanceof ForgeError) || error.transient) throw error;
      return this.#fileIssue(proposal, error);
    }
    const warnings = pending ? (await this.update(pull, proposal, change)).warnings : [];
    await this.withdrawIssue();
    return { url: pull.url, wrote: true, warnings };
  }

  async update(pull: PullRequest, { title, body, base }: NewPullRequest, change: string): Promise<Ensured> {
    const { forge, repo } = this.hosted;
    const { labels, reviewers, assignees, auto_merge } = this.settings;
    // People may have changed labels and reviewers since; but a push can cancel an automatic merge.
    const trimmings = parseMarker(pull.body)?.pending
      ? { labels, reviewers, assignees, auto_merge }
      : auto_merge && { auto_merge };
    const warnings = trimmings ? await forge.applyMetadata(repo, pull, trimmings) : [];
    await forge.editPullRequest(repo, pull, {
      title,
      body: withMarker(truncateBody(body), { change }),
      ...(pull.base !== base && { base }),
    });
    return { url: pull.url, wrote: true, warnings };
  }

  async markClosing(pull: PullRequest): Promise<void> {
    if (parseMarker(pull.body)?.closed) return;
    await this.hosted.forge.editPullRequest(this.hosted.repo, pull, { body: closedBody(pull.body) });
  }

  close(pull: PullRequest): Promise<void> {
    const body = closedBody(`**Closed by xport: the base no longer needs this change.**\n\n${pull.body}`);
    return this.hosted.forge.editPullRequest(this.hosted.repo, pull, { state: "closed", body });
  }

  sayHeld(pull: PullRequest): Promise<void> {
    const text = `Someone has changed ${inlineCode(this.branch)}, so xport no longer updates it. Merge it when it is ready. To have xport start over, and lose those changes, run it with ${inlineCode("--force")}.`;
    return this.hosted.forge.commentOnce(
      this.hosted.repo,
      pull,
      createTag("held"),
      `${text}\n\n${createTag("held")}`,
    );
  }

  /** Closes the issue that stood in for the pull request. */
  async withdrawIssue(): Promise<void> {
    const { forge, repo } = this.hosted;
    const issue = this.settings.fallback_issue ? await forge.findIssue(repo, this.#issueTag) : undefined;
    if (issue?.state === "open") await forge.editIssue(repo, issue, { state: "closed" });
  }

  get #issueTag(): string {
    return createTag(`fallback:${this.branch}`);
  }

  async #fileIssue({ title, base, body: changes }: NewPullRequest, refusal: ForgeError): Promise<Ensured> {
    const { forge, repo, compareUrl } = this.hosted;
    const link = `[${inlineCode(this.branch)}](${compareUrl(base, this.branch)})`;
    const intro = `xport pushed ${link}, but could not open its pull request: ${escapeText(refusal.message)}`;
    const body = `${truncateBody(`${intro}\n\n${changes}`)}\n\n${this.#issueTag}`;
    const warnings = [`an issue was opened instead of the pull request. ${refusal.message}`];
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
  return withMarker(truncateBody(body), { change: parseMarker(body)?.change, closed: "xport" });
}
