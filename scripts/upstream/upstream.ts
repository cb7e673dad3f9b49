import { Git } from "../git/git.ts";
import { type Entry, type PathAt, readBlobs, readEntries, resolveCommits } from "../git/objects.ts";
import { batched } from "../system/batch.ts";
import { type History, type HistoryQuestion, readHistories, type Tip } from "./history.ts";

export interface Branch {
  name: string;
  sha: string;
}

const USUAL_BRANCHES = ["HEAD", "main", "master"];

/** One upstream's history. Ask row by row: questions asked together go to git together. */
export class Upstream implements Tip {
  /** The commit that a SHA or ref stands for, tags peeled. */
  readonly commit = batched((names: string[]) => resolveCommits(this.git, names));
  readonly entry: (place: PathAt) => Promise<Entry | undefined> = batched((places) =>
    readEntries(this.git, places),
  );
  readonly blob = batched((oids: string[]) => readBlobs(this.git, oids));
  readonly history: (question: HistoryQuestion) => Promise<History> = batched((all) =>
    readHistories(this, all),
  );

  constructor(
    readonly git: Git,
    readonly head: string,
    readonly shallow: boolean,
  ) {}

  /** A submodule or plain clone; undefined where it is not checked out. */
  static async checkedOutAt(dir: string): Promise<Upstream | undefined> {
    const git = Git.at(dir);
    if (!git) return undefined;
    const [shallow, head] = await git.lines(
      ["rev-parse", "--is-shallow-repository", "--verify", "--quiet", "HEAD"],
      { accept: [0, 1] },
    );
    return head ? new Upstream(git, head, shallow === "true") : undefined;
  }

  /** The branch that `.gitmodules` names, if it is one, else the first of the usual ones that exists. */
  async trackedBranch(named?: string): Promise<Branch | undefined> {
    const names = named ? [named, ...USUAL_BRANCHES] : USUAL_BRANCHES;
    const shas = await Promise.all(names.map((name) => this.commit(`refs/remotes/origin/${name}`)));
    const first = shas.findIndex(Boolean);
    return first < 0 ? undefined : { name: names[first]!, sha: shas[first]! };
  }

  /** The number of commits from one to another, or of those that touch `paths`. */
  async count(from: string, to: string, paths: string[] = []): Promise<number> {
    return from === to
      ? 0
      : Number(await this.git.text(["rev-list", "--count", `${from}..${to}`, "--", ...paths]));
  }

  async timeOf(commit: string): Promise<number> {
    return Number.parseInt(await this.git.text(["rev-list", "--max-count=1", "--timestamp", commit]));
  }
}
