import { realpathSync } from "node:fs";
import type { CommitMark } from "../../../schema/manifest.ts";
import { type Change, createChange, toChangeReport } from "../../deliver/change.ts";
import { loadSecretPatterns } from "../../deliver/guard-changes.ts";
import { isYaml } from "../../lib/document/document.ts";
import { Editor } from "../../lib/document/editor.ts";
import { getValue } from "../../lib/document/pointer.ts";
import { MODE } from "../../lib/git/objects.ts";
import { groupBy } from "../../lib/system/collections.ts";
import { getRelativePath } from "../../lib/system/paths.ts";
import type { Workspace } from "../workspace.ts";
import {
  cancelPlan,
  changesManifest,
  isAdvancing,
  type PlanOptions,
  type RowPlan,
  type SubmodulePlan,
} from "./plan.ts";
import { editSection } from "./edit-gitmodules.ts";
import { findCheckoutObstacle } from "./submodule-checkout.ts";

/** Completes a plan with the changes that its rows share: the gitlink, `.gitmodules` and the manifests. */
export async function planFiles(
  plan: SubmodulePlan,
  workspace: Workspace,
  { diff }: PlanOptions,
): Promise<SubmodulePlan> {
  const { alias, rows, target } = plan;
  const obstacle = await findCheckoutObstacle(plan, workspace.project);
  if (obstacle) return cancelPlan(plan, "held", obstacle);
  const overlap = describeOverlap(rows);
  if (overlap) return cancelPlan(plan, "error", overlap);
  const edited = rows.filter(changesManifest);
  const manifests = await Promise.all(
    [...groupBy(edited, ({ file }) => file)].map(([file, plans]) => editManifest(file, plans, workspace)),
  );
  const submodule = await editSubmodule(plan, workspace);
  // If only forks catch up, the same merge counts as the same change, wherever the tip has moved since.
  const managedPartKey = JSON.stringify([
    rows.some((one) => one.row.kind === "version-pin" && isAdvancing(one)) ? target?.commit : undefined,
    rows.map(({ edits }) => edits.upstream_path ?? edits.spec_path),
  ]);
  // The manifests come last: until they are written, the next run makes the same plan again.
  const shared = [...submodule.changes, ...manifests.flat()].map((change) => ({ ...change, managedPartKey }));
  // Overlapping forks plan the same change, and a second write would find the file changed.
  const own = new Map(rows.flatMap((row) => row.changes).map((change) => [change.path, change]));
  const changes = [...own.values(), ...shared];

  // Each row reports its own files, and the first that advances also reports the shared ones.
  const first = rows.find(isAdvancing) ?? edited[0];
  const patterns = diff ? await loadSecretPatterns(workspace.tree.dir) : undefined;
  const completed = rows.map(async (row) => {
    const reported = row === first ? [...row.changes, ...shared] : row.changes;
    const changeReports = await Promise.all(
      reported.map((one) => toChangeReport(one, workspace.tree, diff, patterns)),
    );
    return {
      ...row,
      changeReports,
      warnings: [...row.warnings, ...(row === first ? submodule.warnings : [])],
    };
  });
  const [planned, checkout] = await Promise.all([
    Promise.all(completed),
    workspace.project.getCheckout(alias),
  ]);
  const hasWork = changes.length > 0 || Boolean(first && checkout && checkout.head !== target?.commit);
  return { ...plan, rows: planned, changes, hasWork };
}

/** Names two rows that would give one file different contents, if there are any. */
function describeOverlap(rows: RowPlan[]): string | undefined {
  const planned = new Map<string, { name: string; after: Change["after"] }>();
  for (const { name, changes } of rows) {
    for (const { path, after } of changes) {
      const other = planned.get(path);
      if (other && !isSameResult(other.after, after))
        return `the rows ${other.name} and ${name} both cover ${path}, and would change it differently. Remove one of them, or give both the same origin.`;
      planned.set(path, { name, after });
    }
  }
  return undefined;
}

function isSameResult(one: Change["after"], other: Change["after"]): boolean {
  return one && other ? one.mode === other.mode && one.bytes.equals(other.bytes) : one === other;
}

async function editManifest(file: string, plans: RowPlan[], workspace: Workspace): Promise<Change[]> {
  const { project, tree } = workspace;
  const fromRoot = getRelativePath(
    realpathSync(project.manifest.root),
    realpathSync(project.resolvePath(file)),
  );
  const path = workspace.toRepoPath(fromRoot);
  const editor = await Editor.open(await tree.read(path), file);
  for (const plan of plans) {
    const { row, index, edits } = plan;
    editMarks(editor, plan);
    editMaps(editor, plan);
    for (const [key, value] of Object.entries(edits)) {
      if (value === undefined) editor.remove(["rows", index, key]);
      else if (value !== row[key as keyof typeof row]) editor.set(["rows", index, key], value);
    }
  }
  return planRewrite(path, editor.bytes, workspace);
}

async function editSubmodule(
  { alias, target }: SubmodulePlan,
  workspace: Workspace,
): Promise<{ changes: Change[]; warnings: string[] }> {
  const { project, tree } = workspace;
  const submodule = project.getSubmodulePath(alias);
  if (!target || submodule === undefined) return { changes: [], warnings: [] };
  const path = workspace.toRepoPath(submodule);
  const gitlink = tree.tracked.get(path);
  const changes: Change[] = [];
  if (gitlink?.mode === MODE.submodule && gitlink.oid !== target.commit)
    changes.push(createChange(path, gitlink, { mode: MODE.submodule, bytes: Buffer.from(target.commit) }));
  const section = await project.getSubmodule(alias);
  if (!section) return { changes, warnings: [] };
  // `branch = .` must stay, even if the branch that it stands for has a tag's name.
  const written = section.followsSuperproject ? { ...section, branch: "." } : section;
  const from = section.ref ?? gitlink?.oid ?? (await project.getSubmoduleCommit(alias));
  const edited = editSection(
    await tree.read(".gitmodules"),
    written,
    { from, target },
    await project.getTags(alias),
  );
  changes.push(...(await planRewrite(".gitmodules", edited.bytes, workspace)));
  // With neither a ref nor a gitlink, only the manifest shows that the pin moves.
  const hasMoved = changes.length > 0 || (!section.ref && !gitlink && from !== target.commit);
  return { changes, warnings: hasMoved ? edited.warnings : [] };
}

async function planRewrite(path: string, bytes: Buffer, { tree }: Workspace): Promise<Change[]> {
  const before = (await tree.entry(path))!;
  if (bytes.equals(await tree.read(path))) return [];
  return [createChange(path, before, { mode: before.mode, bytes })];
}

/** Only the entries that change are written, so that the others keep their comments. */
function editMaps(editor: Editor, { index, mapEdits }: RowPlan): void {
  for (const [key, entries] of Object.entries(mapEdits)) {
    const path = ["rows", index, key];
    const old = getValue(editor.document.value, path) as Record<string, string> | undefined;
    if (Object.keys(entries).length === 0) {
      if (old) editor.remove(path);
    } else if (old) {
      for (const [name, value] of Object.entries(entries))
        if (old[name] !== value) editor.put([...path, name], value);
      for (const name of Object.keys(old)) if (!Object.hasOwn(entries, name)) editor.remove([...path, name]);
    } else editor.put(path, entries);
  }
}

/** Writes a plan's changes to its row's `commits`. The key goes when its last entry does. */
function editMarks(editor: Editor, { index, file, markEdits }: RowPlan): void {
  const path = ["rows", index, "commits"];
  const read = (): Record<string, CommitMark> | undefined =>
    getValue(editor.document.value, path) as Record<string, CommitMark> | undefined;
  // Additions come first, so that the map keeps its place and its comments.
  for (const [sha, mark] of Object.entries(markEdits)) {
    if (!mark) continue;
    const old = read()?.[sha];
    if (old) {
      if (old.status !== mark.status) editor.set([...path, sha, "status"], mark.status);
      if (mark.note === old.note) continue;
      if (mark.note === undefined) editor.remove([...path, sha, "note"]);
      else editor.set([...path, sha, "note"], mark.note);
      continue;
    }
    const source = editor.document.withText(formatCommits(sha, mark, isYaml(file)));
    if (Object.keys(read() ?? {}).length > 0) editor.copy([...path, sha], source, ["commits", sha]);
    else editor.copy(path, source, ["commits"]);
  }
  for (const [sha, mark] of Object.entries(markEdits)) {
    if (mark || !read()?.[sha]) continue;
    editor.remove(Object.keys(read()!).length === 1 ? path : [...path, sha]);
  }
}

/** Returns a document whose `commits` has the one mark, on one line. */
function formatCommits(sha: string, { status, note }: CommitMark, asYaml: boolean): string {
  const quote = (word: string): string => (asYaml ? word : `"${word}"`);
  const noteField = note === undefined ? "" : `, ${quote("note")}: ${JSON.stringify(note)}`;
  const entry = `"${sha}": { ${quote("status")}: ${quote(status)}${noteField} }`;
  return asYaml ? `commits:\n  ${entry}\n` : `{ "commits": {\n${entry}\n} }`;
}
