import type { Transaction } from "../../deliver/transaction/transaction.ts";
import { GitError } from "../../lib/git/git.ts";
import { readCurrentBranch } from "../../lib/git/head.ts";
import { toTransferOptions } from "../../lib/git/scratch.ts";
import { listUncommitted } from "../../lib/git/status.ts";
import type { CopiesProject } from "../project.ts";
import { XportError } from "../../lib/system/error.ts";
import type { SubmodulePlan } from "./plan.ts";

type Move = Pick<SubmodulePlan, "alias" | "target" | "requiredCommits">;

/** Returns the reason why moving the checked-out submodule could lose someone's work, if there is one. */
export async function findCheckoutObstacle(
  { alias, target }: SubmodulePlan,
  project: CopiesProject,
): Promise<string | undefined> {
  const checkout = await project.getCheckout(alias);
  if (!target || !checkout || checkout.head === target.commit) return undefined;
  const [{ git, head }, path] = [checkout, project.getSubmodulePath(alias)];
  if ((await listUncommitted(git)).length > 0)
    return `${path} has uncommitted changes. Commit or remove them, and run again.`;
  if (await (await project.requireUpstream(alias)).resolveCommit(head)) return undefined;
  if (await git.text(["for-each-ref", "--count=1", "--contains", head])) return undefined;
  return `${path} is at a commit that neither the upstream nor a branch has. Put a branch on it, and run again.`;
}

/** Fetches what the plan needs and a checked-out submodule lacks. A shallow clone stays shallow. */
export async function fetchIntoCheckout(plan: Move, project: CopiesProject): Promise<void> {
  const checkout = await project.getCheckout(plan.alias);
  if (!checkout) return;
  const [url, tag] = [project.getUrl(plan.alias), plan.target?.tag];
  const commits = [...plan.requiredCommits, ...(plan.target ? [plan.target.commit] : [])];
  const present = await Promise.all(commits.map((commit) => checkout.resolveCommit(commit)));
  const missing = commits.filter((_, index) => !present[index]);
  if (tag && !(await checkout.getTags()).has(tag)) missing.push(`refs/tags/${tag}:refs/tags/${tag}`);
  if (missing.length === 0) return;
  const flags = ["--quiet", "--no-tags", "--no-write-fetch-head", "--no-recurse-submodules"];
  if (checkout.shallow) flags.push("--depth=1");
  const fetchFrom = async (remote: string): Promise<unknown> =>
    checkout.git.run(["fetch", ...flags, "--", remote, ...missing], await toTransferOptions({ url }));
  await fetchFrom("origin").catch((error: unknown) =>
    error instanceof GitError && !error.timedOut ? fetchFrom(url) : Promise.reject(error),
  );
}

/** Checks the plan's target out. */
export async function moveCheckout(
  { alias, target }: Move,
  project: CopiesProject,
  transaction: Transaction,
): Promise<void> {
  const checkout = await project.getCheckout(alias);
  if (!target || !checkout || checkout.head === target.commit) return;
  const { git, head } = checkout;
  const command = ["checkout", "--quiet", "--no-overwrite-ignore", "--no-recurse-submodules"];
  const branch = await readCurrentBranch(git);
  transaction.recordCheckout(git.dir, target.commit, [
    ...command,
    ...(branch ? [branch] : ["--detach", head]),
    "--",
  ]);
  // A partial clone fetches file contents during the checkout.
  const options = await toTransferOptions({ url: project.getUrl(alias) });
  await git.run([...command, "--detach", target.commit, "--"], options).catch((error: GitError) => {
    const path = project.getSubmodulePath(alias);
    throw new XportError(`${path} could not be moved, so nothing was: ${error.message}`);
  });
}
