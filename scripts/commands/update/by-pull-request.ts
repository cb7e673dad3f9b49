import { mkdtempSync, realpathSync } from "node:fs";
import { join } from "node:path";
import type { UpdateReport } from "../../../schema/command-results.ts";
import type { ProjectContext } from "../../project/project.ts";
import { findManifest } from "../../config/find-manifest.ts";
import type { ManifestRow } from "../../config/manifest.ts";
import type { Planner, RepoPlan } from "../../deliver/plan.ts";
import { processRepo } from "../../deliver/process-repo.ts";
import { startDelivery } from "../../deliver/run.ts";
import { checkOut } from "../../snapshot/checkout.ts";
import { Forges } from "../../fleet/forges.ts";
import { findOwnRepository } from "../../fleet/own-repository.ts";
import type { RemoteTree } from "../../snapshot/remote-tree.ts";
import { RepoReader } from "../../fleet/repo-reader.ts";
import { sha256 } from "../../system/hash.ts";
import { XportError } from "../../system/error.ts";
import { relativePath } from "../../system/paths.ts";
import { mapConcurrent } from "../../system/progress.ts";
import { withTemporaryFolder } from "../../system/temporary-folder.ts";
import { describeUpdate } from "./describe.ts";
import { planRows, rowsToUpdate, type Updatable } from "./planning.ts";
import { RowPlan } from "./row-plan.ts";
import type { UpdateOptions } from "./update.ts";
import { Workspace } from "../../project/workspace.ts";

/** Each row is planned on the origin's base branch, in a throwaway checkout, so the user's own may be in any state. */
export async function updateByPullRequest(
  options: Omit<UpdateOptions, "pr">,
  around: ProjectContext,
): Promise<UpdateReport[]> {
  const own = await Workspace.open(options, around);
  const member = await findOwnRepository(own.tree, { cwd: options.cwd });
  const reader = new RepoReader(new Forges(options));
  const run = await startDelivery([member], reader, own.tree.dir, { ...options, deliver: "pr" });
  const manifestPath = relativePath(own.tree.dir, realpathSync(findManifest(options).path));
  return withTemporaryFolder(async (folder) => {
    const bases = new Map<string, Promise<Workspace>>();
    const open = async (remote: RemoteTree): Promise<Workspace> => {
      if (!remote.tracked.has(manifestPath))
        throw new XportError(`${remote.branch} on origin has no ${manifestPath}. Push it first.`);
      const { dir } = await checkOut(remote, mkdtempSync(join(folder, "base-")));
      return Workspace.open(
        { cwd: dir, manifest: manifestPath },
        { ...around, repoBaseDir: own.project.manifest.root },
      );
    };
    const baseOf = (remote: RemoteTree): Promise<Workspace> =>
      bases.get(remote.commit) ?? bases.set(remote.commit, open(remote)).get(remote.commit)!;
    const base = await reader.read(member, async (remote) => remote && baseOf(remote as RemoteTree));
    if (!base) throw new XportError("origin is empty. Push a first commit.");
    const { manifest } = base.project;

    const propose = async (placed: Updatable): Promise<UpdateReport> => {
      const planner: Planner<RepoPlan & { rows: RowPlan[]; repo: string; report: UpdateReport }> = {
        async plan(remote: RemoteTree) {
          const workspace = await baseOf(remote);
          const planned = await planRows([placed.name], workspace, { ...options, now: Date.now() });
          const { rows, alias } = planned.plan;
          const { report } = rows.find((row) => row.placed.name === placed.name)!;
          return {
            changes: planned.changes.map((change) => ({
              ...change,
              userRequested: options.to !== undefined || options.accept,
            })),
            warnings: [],
            branch: branchFor(placed, manifest.rows),
            // A row that failed, or needs review, is no proof that its open pull request is obsolete.
            keepOpen: report.state !== "unchanged",
            rows,
            repo: workspace.project.getDeclaration(alias).repo,
            report,
          };
        },
        describe: ({ rows, repo }) => describeUpdate(placed, rows, repo),
      };
      const processed = await processRepo(member, planner, run);
      const { delivery, messages, warnings, changes, status } = processed.report;
      const { report } = processed.plan ?? new RowPlan(placed);
      const state =
        status === "error"
          ? "error"
          : options.dryRun && report.state === "updated"
            ? "planned"
            : report.state;
      return {
        ...report,
        state,
        changes,
        messages: [...report.messages, ...messages],
        warnings: [...report.warnings, ...warnings],
        ...(delivery && { delivery }),
      };
    };
    return mapConcurrent(
      rowsToUpdate(manifest, options.ids ?? []),
      { ...options, jobs: options.jobs ?? 4 },
      propose,
    );
  });
}

/** No further slash: git cannot hold both `a` and `a/b`. Rows whose names would meet are told apart by a hash. */
function branchFor(placed: ManifestRow, all: ManifestRow[]): string {
  const plain = ({ area, row }: ManifestRow): string => `${area}-${row.id}`.replaceAll(/[^\w-]+/g, "-");
  const isShared = all.some(
    (other) => other !== placed && plain(other).toLowerCase() === plain(placed).toLowerCase(),
  );
  return `xport/update-${plain(placed)}${isShared ? `-${sha256(`${placed.area}:${placed.row.id}`).slice(0, 8)}` : ""}`;
}
