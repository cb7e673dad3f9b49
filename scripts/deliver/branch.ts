import type { RemoteTree } from "../fleet/remote-tree.ts";
import { RemoteMoved } from "../fleet/remote.ts";
import { type CommitParts, type Committer, readCommit, writeCommit, writeTree } from "../git/commits.ts";
import { GitError, reasonIn } from "../git/git.ts";
import { XportError } from "../system/error.ts";
import { type Change, fingerprint } from "./change.ts";
import { sealed } from "./seal.ts";

/** One sealed commit on top of the base. */
export async function commitChanges(
  remote: RemoteTree,
  changes: Change[],
  message: string,
  committer: Committer,
): Promise<string> {
  const { git } = remote.repository;
  const tree = await writeTree(git, remote.commit, changes);
  return writeCommit(
    git,
    sealed({ tree, parents: [remote.commit], message }, fingerprint(changes)),
    committer,
  );
}

export async function fetchCommit({ repository }: RemoteTree, sha: string): Promise<CommitParts> {
  const cached = await readCommit(repository.git, sha);
  if (cached) return cached;
  await repository.fetch([sha], ["--depth=1"]);
  return (await readCommit(repository.git, sha))!;
}

/** Moves a branch to a commit, or deletes it, but only if it still stands where it was read. */
export async function moveBranch(
  remote: RemoteTree,
  branch: string,
  commit: string | undefined,
): Promise<void> {
  const ref = `refs/heads/${branch}`;
  const lease = `--force-with-lease=${ref}:${remote.tips.get(branch) ?? ""}`;
  // A thin pack would be built against file contents that were never fetched.
  const args = [
    "push",
    "--porcelain",
    "--no-thin",
    "--no-follow-tags",
    "--recurse-submodules=no",
    lease,
    "origin",
    `${commit ?? ""}:${ref}`,
  ];
  const { code, stdout, stderr } = await remote.repository.transfer(args, { accept: [0, 1] });
  if (code === 0) return;
  const refusal = /^!\t.*\t(.*)$/m.exec(stdout.toString())?.[1];
  if (!refusal) throw new GitError(`git push failed: ${reasonIn(stderr)}`);
  if (refusal.includes("stale info")) throw new RemoteMoved(`${branch} keeps moving. Run again.`);
  const blocking = [...remote.tips.keys()].find(
    (other) => branch.startsWith(`${other}/`) || other.startsWith(`${branch}/`),
  );
  if (blocking)
    throw new XportError(`git cannot hold ${branch} beside the branch ${blocking}. Rename that one.`);
  throw new XportError(`the push to ${branch} was refused: ${refusal}; ${reasonIn(stderr)}`);
}
