import { mkdtempSync } from "node:fs";
import { basename } from "node:path";
import type { Repo } from "../repo.ts";
import type { Sandbox } from "../sandbox.ts";

export interface Pull {
  readonly number: number;
  state: "open" | "closed" | "merged";
  title: string;
  body: string;
  readonly branch: string;
  base: string;
  headSha: string;
}

export type MergeMethod = "merge" | "squash";

/** A repository and its pull requests, as any forge keeps them. */
export class HostedRepo {
  readonly pulls: Pull[] = [];

  constructor(
    readonly id: number,
    readonly name: string,
    readonly bare: Repo,
    private readonly box: Sandbox,
    private readonly pullRefs: string,
  ) {
    bare.git("config", "receive.hideRefs", pullRefs);
  }

  tips() {
    const lines = this.bare.git("for-each-ref", "--format=%(refname:lstrip=2) %(objectname)", "refs/heads");
    return new Map(lines.match(/.+/g)?.map((line) => line.split(" ") as [string, string]));
  }

  commitsBetween(base: string, branch: string) {
    return Number(this.bare.git("rev-list", "--count", `refs/heads/${base}..refs/heads/${branch}`));
  }

  /** Open requests follow their branch, and close when it or their base is gone. */
  refresh() {
    const open = this.pulls.filter((pull) => pull.state === "open");
    if (open.length === 0) return;
    const tips = this.tips();
    for (const pull of open) {
      const tip = tips.get(pull.branch);
      if (!tip || !tips.has(pull.base)) pull.state = "closed";
      else if (tip !== pull.headSha) {
        pull.headSha = tip;
        this.bare.git("update-ref", `${this.pullRefs}/${pull.number}/head`, tip);
      }
    }
  }

  open(proposal: Pick<Pull, "title" | "body" | "branch" | "base">) {
    const pull: Pull = { number: this.pulls.length + 1, state: "open", ...proposal, headSha: "" };
    this.pulls.push(pull);
    this.refresh();
    return pull;
  }

  close(number: number) {
    this.stillOpen(number).state = "closed";
  }

  /** Merges in a clone and pushes, keeping the branch. Returns the base's new tip; a conflict throws. */
  merge(number: number, method: MergeMethod) {
    const pull = this.stillOpen(number);
    const name = basename(mkdtempSync(this.box.path(".merge-")));
    const clone = this.box.clone(this.bare.dir, name, `--branch=${pull.base}`);
    clone.git("merge", "--quiet", "--no-commit", method === "squash" ? "--squash" : "--no-ff", pull.headSha);
    const subject = method === "squash" ? `${pull.title} (#${number})` : `Merge ${pull.branch} (#${number})`;
    const commit = clone.commit({}, subject);
    clone.git("push", "--quiet", "origin", "HEAD");
    pull.state = "merged";
    this.refresh();
    return commit;
  }

  private stillOpen(number: number) {
    this.refresh();
    const pull = this.pulls[number - 1];
    if (pull?.state !== "open") throw new Error(`${this.name} has no open pull request ${number}`);
    return pull;
  }
}
