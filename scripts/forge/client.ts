import { compareStrings } from "../system/collections.ts";
import type { ForgeApi } from "./adapter.ts";
import type { Calls } from "./calls.ts";
import { RequestRejectedError } from "./errors.ts";
import type {
  Edit,
  Forge,
  Issue,
  NewPullRequest,
  PullRequest,
  Repository,
  TitleAndBody,
  PullRequestMetadata,
} from "./types.ts";
import { Trimmer } from "./metadata.ts";

/** Any forge, given its routes. Every write says here how to tell that it has been made. */
export class ForgeClient implements Forge {
  constructor(
    private readonly api: ForgeApi,
    private readonly calls: Calls,
  ) {}

  repository(repo: string): Promise<Repository> {
    return this.calls.read(`show ${repo}`, () => this.api.repository(repo));
  }

  async repositories(owner: string, topic?: string): Promise<Repository[]> {
    const all = await this.calls.read(`list the repositories of ${owner}`, () =>
      this.api.repositories(owner, topic),
    );
    // A repository that is made during the listing pushes another onto a second page.
    return [...new Map(all.map((one) => [one.name, one])).values()].toSorted((a, b) =>
      compareStrings(a.name, b.name),
    );
  }

  async pullRequests(repo: string, branch: string): Promise<PullRequest[]> {
    const pulls = await this.calls.read(`list the pull requests of ${repo}`, () =>
      this.api.pulls(repo, branch),
    );
    return pulls.toSorted((a, b) => b.number - a.number);
  }

  async openPullRequest(repo: string, proposal: NewPullRequest): Promise<PullRequest> {
    const { branch, base, draft } = proposal;
    const look = async (): Promise<PullRequest | undefined> =>
      (await this.pullRequests(repo, branch)).find((pull) => pull.state === "open" && pull.base === base);
    try {
      return await this.calls.create(
        `open a pull request in ${repo}`,
        () => this.api.createPull(repo, proposal),
        look,
      );
    } catch (error) {
      if (!(error instanceof RequestRejectedError)) throw error;
      if (draft && /draft pull requests are not/i.test(error.summary)) {
        return this.openPullRequest(repo, { ...proposal, draft: false });
      }
      const existing = /request already exists/i.test(error.summary) && (await look());
      if (existing) return existing;
      throw error;
    }
  }

  editPullRequest(repo: string, pull: PullRequest, edit: Edit & { base?: string }): Promise<void> {
    const subject = `pull request ${pull.number} of ${repo}`;
    return this.#edit(
      subject,
      edit,
      () => this.api.editPull(repo, pull, edit),
      () => this.api.pull(repo, pull.number),
    );
  }

  applyMetadata(repo: string, pull: PullRequest, trimmings: PullRequestMetadata): Promise<string[]> {
    return new Trimmer(this.api, this.calls, repo, pull.number).apply(trimmings);
  }

  async commentOnce(repo: string, { number }: PullRequest, marker: string, body: string): Promise<void> {
    const subject = `pull request ${number} of ${repo}`;
    const said = (): Promise<boolean> =>
      this.calls.read(`list the comments on ${subject}`, async () =>
        (await this.api.comments(repo, number)).some((comment) => comment.includes(marker)),
      );
    if (await said()) return;
    await this.calls.change(`comment on ${subject}`, () => this.api.comment(repo, number, body), said);
  }

  findIssue(repo: string, marker: string): Promise<Issue | undefined> {
    return this.calls.read(`list the issues of ${repo}`, async () => {
      const marked = (await this.api.issues(repo))
        .filter(({ body }) => body.includes(marker))
        .toSorted((a, b) => Number(b.state === "open") - Number(a.state === "open") || a.number - b.number);
      for (const { trusted, ...issue } of marked) if (await trusted()) return issue;
      return undefined;
    });
  }

  openIssue(repo: string, marker: string, text: TitleAndBody): Promise<Issue> {
    const look = async (): Promise<Issue | undefined> => {
      const issue = await this.findIssue(repo, marker);
      return issue?.state === "open" ? issue : undefined;
    };
    return this.calls.create(`open an issue in ${repo}`, () => this.api.createIssue(repo, text), look);
  }

  editIssue(repo: string, { number }: Issue, edit: Edit): Promise<void> {
    const subject = `issue ${number} of ${repo}`;
    return this.#edit(
      subject,
      edit,
      () => this.api.editIssue(repo, number, edit),
      () => this.api.issue(repo, number),
    );
  }

  async #edit(
    subject: string,
    edit: Edit,
    write: () => Promise<unknown>,
    show: () => Promise<object>,
  ): Promise<void> {
    const wanted = Object.entries(edit).filter(([, value]) => value !== undefined);
    if (wanted.length === 0) return;
    await this.calls.change(`edit ${subject}`, write, async () => {
      const now = new Map(Object.entries(await this.calls.read(`show ${subject}`, show)));
      // Forges trim what they store.
      return wanted.every(([key, value]) => String(now.get(key)).trim() === String(value).trim());
    });
  }
}
