import { existsSync, readFileSync, realpathSync } from "node:fs";
import { resolve } from "node:path";
import type { AddResult } from "../../../schema/command-results.ts";
import type { AddOptions } from "../../../schema/options.ts";
import { warnIfUnfinished } from "../../deliver/transaction/journal.ts";
import { type Transaction, withTransaction } from "../../deliver/transaction/transaction.ts";
import { createManifest } from "../../lib/config/find-manifest.ts";
import { isYaml } from "../../lib/document/document.ts";
import { Editor } from "../../lib/document/editor.ts";
import { getValue } from "../../lib/document/pointer.ts";
import { XportError } from "../../lib/system/error.ts";
import { findRepoRoot, getRelativePath } from "../../lib/system/paths.ts";
import { formatCommand } from "../../lib/system/text.ts";
import { formatJson } from "../../report/json.ts";
import { withMirrors } from "../upstream/mirrors.ts";
import { adoptCopy } from "./adopt.ts";
import { openDestination } from "./destination.ts";
import { planNewCopy } from "./new-copy.ts";
import { chooseForkId, planEntries, type Entries } from "./plan-entries.ts";
import { openSource } from "./source.ts";

/** Starts to track a copy of an upstream's file or folder, and makes that copy if it does not exist. */
export async function add(options: AddOptions): Promise<AddResult> {
  const cwd = resolve(options.cwd ?? ".");
  // Planning reports a folder that is in no repository.
  if (options.dryRun || !findRepoRoot(realpathSync(cwd))) return addCopy(options, cwd);
  return withTransaction(cwd, (transaction) => addCopy(options, cwd, transaction));
}

async function addCopy(options: AddOptions, cwd: string, transaction?: Transaction): Promise<AddResult> {
  const destination = await openDestination(options, cwd);
  const id = chooseForkId(destination, options.id);
  return withMirrors(async (mirrors) => {
    const source = await openSource(options, { cwd, destination, mirrors });
    const exists = destination.tree.stat(destination.repoPath) !== undefined;
    const origin = await (exists ? adoptCopy : planNewCopy)(source, destination);
    const entries = await planEntries(id, origin, source, destination);
    const manifestBytes = await extendManifest(destination.manifestPath, entries, cwd);
    const warnings = [...(transaction?.warnings ?? warnIfUnfinished(cwd))];
    if (transaction) {
      if (origin.changes && existsSync(resolve(cwd, options.local)))
        throw new XportError(`${options.local} was created during the run. Run again.`);
      warnings.push(
        ...(await transaction.write(destination.tree, origin.changes ?? [], { continues: true })),
        ...(await transaction.writeFile(destination.manifestPath, manifestBytes)),
      );
    }
    const manifestFlag = options.manifest === undefined ? [] : ["--manifest", options.manifest];
    return {
      version: 1,
      command: "add",
      state: options.dryRun ? "planned" : "written",
      id,
      local: destination.local,
      upstream: entries.alias,
      upstream_path: origin.path,
      forked_at_sha: origin.commit,
      tag: origin.tag ?? null,
      differing_lines: origin.differingLines,
      files: origin.files,
      follows: entries.follows,
      copied: origin.copiedFiles,
      manifest: getRelativePath(cwd, destination.manifestPath),
      upstreams: entries.upstreams,
      rows: entries.rows,
      warnings: [...source.warnings, ...origin.warnings, ...entries.warnings, ...warnings],
      next: formatCommand("xport", "check", "--fetch", ...manifestFlag),
    };
  });
}

/** Returns the manifest's bytes with the entries added. The rest of the file stays as it is. */
async function extendManifest(path: string, { upstreams, rows }: Entries, cwd: string): Promise<Buffer> {
  const initial = isYaml(path) ? "upstreams: {}\nrows: []\n" : formatJson(createManifest(path));
  const bytes = existsSync(path) ? readFileSync(path) : Buffer.from(initial);
  const editor = await Editor.open(bytes, getRelativePath(cwd, path));
  const count = (key: string): number => Object.keys(getValue(editor.document.value, [key]) ?? {}).length;
  // An empty collection is replaced whole, since an item that is added to `[]` would stay on that line.
  for (const [alias, entry] of Object.entries(upstreams)) {
    if (count("upstreams") === 0) editor.put(["upstreams"], { [alias]: entry });
    else editor.put(["upstreams", alias], entry);
  }
  if (count("rows") === 0) editor.put(["rows"], rows);
  else for (const row of rows) editor.put(["rows", count("rows")], row);
  return editor.bytes;
}
