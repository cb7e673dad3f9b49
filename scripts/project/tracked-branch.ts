import type { Project } from "./project.ts";

/** Returns a message if `.gitmodules` names a branch that the remote lacks, so that its default branch is read. */
export async function describeMissingBranch(alias: string, project: Project): Promise<string | undefined> {
  const { branch, followsSuperproject } =
    (await project.superproject.getSubmodule(project.getSubmodulePath(alias))) ?? {};
  if (branch === undefined || !project.isRemote) return undefined;
  if (branch === ".")
    return `"branch = ." in .gitmodules means this repository's branch, but its HEAD is detached. Check a branch out.`;
  const upstream = await project.requireUpstream(alias);
  if ((await upstream.findTrackedBranch(branch))?.name === branch) return undefined;
  if (followsSuperproject)
    return `"branch = ." in .gitmodules means ${branch} here, but the upstream has no such branch. Check out a branch that it has.`;
  if ((await project.getTags(alias)).has(branch)) return undefined;
  return `the branch "${branch}" in .gitmodules is not in the upstream, so its default branch was used. Correct it.`;
}
