import type { Delivery } from "../../schema/results.ts";
import type { Hosted } from "../fleet/forges.ts";
import type { RemoteTree } from "../fleet/remote-tree.ts";
import type { Committer } from "../git/commits.ts";
import { commitChanges, fetchCommit, moveBranch } from "./branch.ts";
import { type Change, type Delivered, fingerprint } from "./change.ts";
import { markerIn, withMarker } from "./marker.ts";
import { sealedChange } from "./seal.ts";

export interface Cascade {
  branch: string;
  title: string;
  body: string;
  changes: Change[];
}

/** Ensures the branch and, on a forge, its pull request. With nothing new it writes nothing. */
export async function deliverCascade(
  cascade: Cascade,
  remote: RemoteTree,
  hosted: Hosted | undefined,
  committer: Committer,
): Promise<Delivered> {
  const { branch, title, changes } = cascade;
  if (changes.length === 0) return {};
  const change = fingerprint(changes);
  const tip = remote.tips.get(branch);
  const proposed = tip && sealedChange(await fetchCommit(remote, tip));
  const open = (await hosted?.forge.pullRequests(hosted.repo, branch))?.find(({ state }) => state === "open");
  const delivery = (state: Delivery["state"], url = open?.url ?? null): Delivered => ({
    delivery: { state, branch, url },
  });
  if (tip && !proposed)
    return {
      ...delivery("held"),
      messages: [`a person has changed ${branch}, so it was left alone. Merge or delete it.`],
    };
  if (proposed !== change)
    await moveBranch(remote, branch, await commitChanges(remote, changes, title, committer));
  if (!hosted) return delivery(proposed === change ? "unchanged" : tip ? "updated" : "created");
  const body = withMarker(cascade.body, { change });
  if (!open)
    return delivery(
      "created",
      (await hosted.forge.openPullRequest(hosted.repo, { branch, base: remote.branch, title, body })).url,
    );
  if (proposed === change && markerIn(open.body)?.change === change) return delivery("unchanged");
  await hosted.forge.editPullRequest(hosted.repo, open.number, { title, body });
  return delivery("updated");
}
