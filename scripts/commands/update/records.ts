import { realpathSync } from "node:fs";
import { Editor } from "../../document/editor.ts";
import { type Change, createChange } from "../../deliver/change.ts";
import { MODE } from "../../git/objects.ts";
import { groupBy } from "../../system/collections.ts";
import { relativePath } from "../../system/paths.ts";
import { moveSection } from "./gitmodules-edit.ts";
import type { UpstreamPlan } from "./plan-upstream.ts";
import type { RowPlan } from "./row-plan.ts";
import type { Workspace } from "../../project/workspace.ts";

/** All the changes of a plan. The manifests come last: until they are written, the next run plans the same again. */
export async function changesOf(plan: UpstreamPlan, workspace: Workspace): Promise<Change[]> {
  const edited = groupBy(
    plan.rows.filter(({ edits }) => Object.keys(edits).length > 0),
    ({ placed }) => placed.file,
  );
  const manifests = await Promise.all([...edited].map(([file, rows]) => editManifest(file, rows, workspace)));
  const own = plan.rows.flatMap(({ changes }) => changes);
  // Where only forks catch up, the same merge is the same change, to whichever commit the tip has moved on.
  const records = [...(await submoduleRecords(plan, workspace)), ...manifests.flat()];
  const pin = plan.rows.some(({ row, advances }) => row.kind === "version-pin" && advances)
    ? plan.target?.commit
    : undefined;
  const managedPartKey = JSON.stringify([
    pin,
    plan.rows.map(({ edits }) => edits.upstream_path ?? edits.spec_path),
  ]);
  return [...own, ...records.map((change) => ({ ...change, managedPartKey }))];
}

async function editManifest(file: string, rows: RowPlan[], workspace: Workspace): Promise<Change[]> {
  const { root } = workspace.project.manifest;
  const path = workspace.toRepoPath(
    relativePath(realpathSync(root), realpathSync(workspace.project.path(file))),
  );
  const editor = await Editor.open(await workspace.tree.read(path), file);
  for (const { placed, edits } of rows) {
    for (const [key, value] of Object.entries(edits)) {
      if (value === undefined) editor.remove(["rows", placed.index, key]);
      else if (value !== placed.row[key as keyof typeof placed.row])
        editor.set(["rows", placed.index, key], value);
    }
  }
  return rewritten(path, editor.bytes, workspace);
}

async function submoduleRecords(
  { alias, target, rows }: UpstreamPlan,
  workspace: Workspace,
): Promise<Change[]> {
  if (!target) return [];
  const { project, tree } = workspace;
  const { submodule: fromRoot } = project.getDeclaration(alias);
  const path = workspace.toRepoPath(fromRoot);
  const [gitlink, submodule] = [tree.tracked.get(path), await project.superproject.submodule(fromRoot)];
  const moves = gitlink?.mode === MODE.submodule && gitlink.oid !== target.commit;
  const link = moves
    ? [createChange(path, gitlink, { mode: MODE.submodule, bytes: Buffer.from(target.commit) })]
    : [];
  if (!submodule) return link;
  // One character a byte, so that every other byte stays.
  const asBytes = (text: string): string => Buffer.from(text).toString("latin1");
  const section = {
    ...submodule,
    name: asBytes(submodule.name),
    label: submodule.label && asBytes(submodule.label),
  };
  const moved = moveSection(
    (await tree.read(".gitmodules")).toString("latin1"),
    section,
    target,
    await project.tags(alias),
  );
  const changed = await rewritten(".gitmodules", Buffer.from(moved.text, "latin1"), workspace);
  if (moves || changed.length > 0)
    rows.find(({ advances }) => advances)?.report.warnings.push(...moved.warnings);
  return [...link, ...changed];
}

async function rewritten(path: string, bytes: Buffer, { tree }: Workspace): Promise<Change[]> {
  const before = (await tree.entry(path))!;
  return bytes.equals(await tree.read(path))
    ? []
    : [createChange(path, before, { mode: before.mode, bytes })];
}
