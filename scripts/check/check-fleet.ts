import type { FleetCheckOptions } from "../../schema/options.ts";
import type { FleetCheckResult, RepoCheck } from "../../schema/results.ts";
import { MANIFEST_NAMES } from "../lib/config/find-manifest.ts";
import { checkOut } from "../deliver/snapshot/checkout.ts";
import { loadFleet } from "../deliver/members/fleet.ts";
import { Forges } from "../deliver/members/forges.ts";
import type { Member } from "../deliver/members/member.ts";
import { RemoteTree } from "../deliver/snapshot/remote-tree.ts";
import { selectMembers, SINGLE_SHARD } from "../deliver/members/selection.ts";
import type { Snapshot } from "../lib/git/snapshot.ts";
import { RepoReader } from "../deliver/members/repo-reader.ts";
import { isOnThisMachine, isUrl } from "../lib/git/url.ts";
import { summarizeChecks } from "../report/results/outcome.ts";
import { toRepoCheck } from "../report/results/report-result.ts";
import { getProblems } from "../lib/system/error.ts";
import { type ConcurrencyOptions, mapConcurrent } from "../lib/system/progress.ts";
import { withTemporaryFolder } from "../lib/system/temporary-folder.ts";
import { type Mirrors, withMirrors } from "../copies/upstream/mirrors.ts";
import { checkProject } from "./check.ts";

const UNCHECKED = { errors: [], reports: [], summaries: [], warnings: [] };

/** Checks every member's own manifest against its remotes. Members that share an upstream share one fetch of it. */
export async function checkFleet(
  options: FleetCheckOptions & ConcurrencyOptions = {},
): Promise<FleetCheckResult> {
  const forges = new Forges(options);
  const fleet = await loadFleet(options, forges);
  await forges.checkGitTokens();
  const reader = new RepoReader(forges);
  const repos = await withMirrors((mirrors) =>
    mapConcurrent(selectMembers(fleet.members, options), options, (member) =>
      reader
        .read(member, (snapshot) => checkMember(member, snapshot, mirrors, options))
        .catch((error: unknown): RepoCheck => ({
          name: member.name,
          status: "error",
          manifest: true,
          ...UNCHECKED,
          errors: getProblems(error),
        })),
    ),
  );
  return {
    version: 1,
    command: "check-fleet",
    shard: options.shard ?? SINGLE_SHARD,
    repos,
    summary: summarizeChecks(repos),
    warnings: fleet.warnings,
  };
}

async function checkMember(
  { name, url, checkout }: Member,
  snapshot: Snapshot | undefined,
  mirrors: Mirrors,
  { strict, security }: FleetCheckOptions,
): Promise<RepoCheck> {
  const found = await Promise.all(MANIFEST_NAMES.map((path) => snapshot?.entry(path)));
  if (!found.some(Boolean)) return { name, status: "ok", manifest: false, ...UNCHECKED };
  const allowsLocalUpstreams = !url || isOnThisMachine(url);
  const checkFolder = async (cwd: string, repoBaseDir?: string): Promise<RepoCheck> =>
    toRepoCheck(
      name,
      await checkProject(
        { cwd, strict, security, confine: true },
        { mirrors, repoBaseDir, allowsLocalUpstreams },
      ),
    );
  if (!(snapshot instanceof RemoteTree)) return checkFolder(checkout!);
  return withTemporaryFolder(async (folder) =>
    checkFolder((await checkOut(snapshot, folder)).dir, isUrl(url!) ? undefined : url),
  );
}
