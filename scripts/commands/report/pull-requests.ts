import type { RepoReport, ReportResult } from "../../../schema/results.ts";
import { findOpenPull } from "../../deliver/branch/decide.ts";
import { getCascadeBranch } from "../../deliver/remote.ts";
import type { Forges } from "../../fleet/forges.ts";
import { type Member, toMember } from "../../fleet/member.ts";
import type { ForgeSettings } from "../../forge/types.ts";
import { awaitAllOrThrow } from "../../system/error.ts";
import pLimit from "p-limit";

type Listed = NonNullable<ReportResult["pull_requests"]>;

/** Asks the forges for the open cascade request of each repository that may have one. Without a fleet, names are `owner/name`. */
export async function listOpenPullRequests(
  repos: RepoReport[],
  members: Member[],
  forge: ForgeSettings,
  forges: Forges,
): Promise<Listed> {
  const byName = new Map(members.map((member) => [member.name, member]));
  const limit = pLimit(4);
  const ask = async ({ name, delivery }: RepoReport): Promise<Listed> => {
    const member = byName.get(name) ?? toMember({ name }, { repos: [], forge }, ".");
    const hosted = member?.url && (await forges.findHostedRepo(member.url, member.forge));
    if (!hosted) return [];
    const open = findOpenPull(
      await hosted.forge.pullRequests(
        hosted.repo,
        (delivery?.url && delivery.branch) || getCascadeBranch(member),
      ),
    );
    return open ? [{ repo: name, url: open.url, opened: open.createdAt.slice(0, 10) }] : [];
  };
  const candidates = repos.filter(({ status, delivery }) => status === "drift" || delivery?.state === "held");
  return (await awaitAllOrThrow(candidates.map((repo) => limit(() => ask(repo))))).flat();
}
