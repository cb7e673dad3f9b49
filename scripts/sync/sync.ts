import { basename } from "node:path";
import type { RepoReport, SyncResult } from "../../schema/results.ts";
import type { FleetSource } from "../config/fleet.ts";
import { deliverCascade } from "../deliver/cascade.ts";
import { type Change, type Delivered, reportChange } from "../deliver/change.ts";
import { deliverToWorkTree } from "../deliver/work-tree.ts";
import { loadFleet, type Selection, selectMembers } from "../fleet/fleet.ts";
import { Forges } from "../fleet/forges.ts";
import type { Member } from "../fleet/member.ts";
import type { Snapshot } from "../fleet/snapshot.ts";
import { visitRemote } from "../fleet/visit-remote.ts";
import { WorkTree } from "../fleet/work-tree.ts";
import { readCommitter } from "../git/commits.ts";
import { Git } from "../git/git.ts";
import { tally } from "../report/outcome.ts";
import { lazy } from "../system/collections.ts";
import { messageOf, XportError } from "../system/error.ts";
import { type Pace, sideBySide } from "../system/progress.ts";
import { plural } from "../system/words.ts";
import { planMember } from "./plan.ts";
import { readTemplate } from "./template.ts";

export interface SyncOptions extends FleetSource, Selection, Pace {
  /** Where to deliver: into work trees, or by pull request. Default: only report. */
  deliver?: "fix" | "pr";
  /** Gives each change a diff. */
  diff?: boolean;
}

/** Compares a fleet with its template. Throws an `XportError` only where the run cannot start. */
export async function sync(options: SyncOptions = {}): Promise<SyncResult> {
  const fleet = await loadFleet(options);
  const members = selectMembers(fleet.members, options);
  const template = await readTemplate(fleet);
  const forges = new Forges(options.progress);
  const committer = lazy(() => readCommitter(new Git(fleet.dir)));
  if (options.deliver === "pr")
    for (const { url, forge } of members) if (url) await forges.hosting(url, forge);

  const syncMember = async (member: Member): Promise<RepoReport> => {
    const report: RepoReport = {
      name: member.name,
      status: "error",
      base: null,
      messages: [],
      warnings: [],
      changes: [],
    };
    const plan = async (snapshot: Snapshot): Promise<Change[]> => {
      const changes = await planMember(template, snapshot);
      report.changes = await Promise.all(
        changes.map((change) => reportChange(change, snapshot, options.diff)),
      );
      Object.assign(report, { base: snapshot.branch, status: changes.length > 0 ? "drift" : "ok" });
      return changes;
    };
    const run = async (): Promise<Delivered> => {
      const { checkout } = member;
      const url =
        member.url ?? (options.deliver === "pr" ? (await WorkTree.checkout(checkout!)).origin : undefined);
      if (options.deliver === "fix" || !url) {
        if (options.deliver === "pr") throw new XportError('--pr needs a remote. Add "url".');
        if (!checkout) throw new XportError('--fix needs a work tree. Add "checkout".');
        const tree = await WorkTree.checkout(checkout);
        if (url && tree.isStrangerTo(url))
          throw new XportError(`${checkout} is a clone of another repository. Correct "checkout" or "url".`);
        const changes = await plan(tree);
        return options.deliver ? deliverToWorkTree(tree, changes) : {};
      }
      return visitRemote(await forges.access(url, member.forge), member.branch, async (remote) => {
        if (!remote) {
          report.status = "ok";
          return {
            warnings: ["the repository is empty. Push a first commit."],
            delivery: options.deliver && { state: "skipped", branch: null, url: null },
          };
        }
        const changes = await plan(remote);
        if (!options.deliver) return {};
        const title = `chore(sync): cascade ${plural(changes.length, "file")} from ${basename(fleet.dir)}`;
        const body = changes.map(({ action, path }) => `- ${action} \`${path}\``).join("\n");
        return deliverCascade(
          { branch: "xport/cascade", title, body, changes },
          remote,
          await forges.hosting(url, member.forge),
          await committer(),
        );
      });
    };
    try {
      return Object.assign(report, await run());
    } catch (error) {
      if (report.status !== "error") report.delivery = { state: "failed", branch: null, url: null };
      return { ...report, messages: [messageOf(error)] };
    }
  };
  const repos = await sideBySide(members, options, syncMember);
  return { version: 1, command: "sync", repos, summary: tally(repos.map(({ status }) => status)) };
}
