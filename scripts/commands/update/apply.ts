import { type Change, createChange } from "../../deliver/change.ts";
import { writeChanges } from "../../deliver/work-tree.ts";
import { WorkTree } from "../../snapshot/work-tree.ts";
import { MODE } from "../../git/objects.ts";
import { XportError } from "../../system/error.ts";
import type { UpstreamPlan } from "./plan-upstream.ts";
import { SubmoduleCheckout } from "./submodule-checkout.ts";
import type { Workspace } from "../../project/workspace.ts";

export async function checkoutOf(
  { alias }: UpstreamPlan,
  { project }: Workspace,
): Promise<SubmoduleCheckout | undefined> {
  const checkout = await project.checkout(alias);
  return (
    checkout &&
    new SubmoduleCheckout(checkout, project.getDeclaration(alias).submodule, project.getUrl(alias))
  );
}

/** Moves the submodule, its gitlink and the files together. Where a step fails, the earlier ones are taken back. */
export async function applyPlan(plan: UpstreamPlan, changes: Change[], workspace: Workspace): Promise<void> {
  const { target, needed } = plan;
  const checkout = await checkoutOf(plan, workspace);
  await checkout?.fetch([...needed, ...(target ? [target.commit] : [])], target?.tag);
  const undoing: (() => Promise<unknown>)[] = [];
  try {
    if (checkout && target) undoing.push(await checkout.moveTo(target));
    for (const change of changes) undoing.push(await write(change, workspace.tree));
  } catch (error) {
    for (const undo of undoing.toReversed()) await undo();
    throw error;
  }
}

/** Returns the way back. */
async function write(change: Change, tree: WorkTree): Promise<() => Promise<unknown>> {
  const { path, before, after } = change;
  if (after?.mode === MODE.submodule) {
    // A gitlink lives in the index alone.
    const link = (commit: string): Promise<unknown> =>
      tree.repository!.git.run(["update-index", "--cacheinfo", `${MODE.submodule},${commit},${path}`]);
    await link(after.bytes.toString());
    return () => link(before!.oid);
  }
  const old = before && { mode: before.mode, bytes: await tree.read(path) };
  const [failure] = await writeChanges(tree, [change]);
  if (failure) throw new XportError(`${failure} Nothing was moved.`);
  return async () => {
    const now = await WorkTree.openRoot(tree.dir);
    return writeChanges(now, [createChange(path, await now.entry(path), old)]);
  };
}
