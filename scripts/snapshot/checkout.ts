import { Git } from "../git/git.ts";
import { toTransferOptions } from "../git/scratch.ts";
import { stripCredentials } from "../git/url.ts";
import type { RemoteTree } from "./remote-tree.ts";

/** Checks a remote's base out into an empty folder, at depth 1. No credential is left in it. */
export async function checkOut({ repository, branch, commit }: RemoteTree, dir: string): Promise<Git> {
  await new Git(dir).run([
    "init",
    "--quiet",
    "--template=",
    ...(commit.length === 64 ? ["--object-format=sha256"] : []),
  ]);
  const git = Git.at(dir)!;
  const { access } = repository;
  await git.run(["remote", "add", "--", "origin", stripCredentials(access.url)]);
  const fetch = [
    "fetch",
    "--quiet",
    "--no-tags",
    "--no-write-fetch-head",
    "--depth=1",
    "--",
    access.url,
    `${commit}:refs/remotes/origin/${branch}`,
  ];
  await git.run(fetch, toTransferOptions(access));
  await git.run(["checkout", "--quiet", "-B", branch, commit], { config: ["core.hooksPath=no-hooks"] });
  return git;
}
