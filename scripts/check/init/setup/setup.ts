// `init --with` plans each part as edits to files, and writes them all or none.
import { posix, resolve } from "node:path";
import type { InitResult } from "../../../../schema/command-results.ts";
import { createChange } from "../../../deliver/change.ts";
import { withTransaction } from "../../../deliver/transaction/transaction.ts";
import { findFleet } from "../../../lib/config/fleet.ts";
import { MODE } from "../../../lib/git/objects.ts";
import { WorkTree } from "../../../lib/git/work-tree.ts";
import { throwIfProblems, XportError } from "../../../lib/system/error.ts";
import { findRepoRoot, getRelativePath } from "../../../lib/system/paths.ts";
import { suggest } from "../../../lib/system/text.ts";
import { formatDiff } from "../../../lib/text/diff.ts";
import { draftManifest, findExistingManifest } from "../init-manifest.ts";
import { addGate } from "./gate.ts";
import { addHook } from "./hook.ts";
import { Plan, type SetupOptions } from "./plan.ts";
import { addSchedule, formatFirstFleet } from "./schedule.ts";

const PARTS = { gate: addGate, hook: addHook, schedule: addSchedule };

const FIRST_TEMPLATE = `root = true

[*]
insert_final_newline = true
`;

export async function setUp(cwd: string, parts: string[], options: SetupOptions): Promise<InitResult> {
  const names = Object.keys(PARTS) as (keyof typeof PARTS)[];
  throwIfProblems(
    parts.flatMap((part) =>
      Object.hasOwn(PARTS, part) ? [] : `--with has no part "${part}". ${suggest(part, names)}`,
    ),
  );
  if (options.fleet && parts.includes("gate"))
    throw new XportError(
      "the gate checks a manifest, and not a fleet. Run xport init --with gate without --fleet.",
    );
  const root = findRepoRoot(resolve(cwd));
  if (!root)
    throw new XportError("--with sets up a git repository, and this folder is in none. Run git init.");
  return withTransaction(root, async (transaction) => {
    const plan = new Plan(await WorkTree.openRoot(root), options);
    await (options.fleet ? addFleet : addManifest)(plan, cwd);
    for (const name of names) if (parts.includes(name)) await PARTS[name](plan);
    const changes = await Promise.all(
      [...plan.edits].map(async ([path, { bytes, isExecutable }]) => {
        const before = await plan.tree.entry(path);
        return createChange(path, before, {
          bytes,
          mode: before?.mode ?? (isExecutable ? MODE.executable : MODE.file),
        });
      }),
    );
    const fromCwd = (path: string): string => getRelativePath(cwd, resolve(root, path));
    const diffs = changes.flatMap(({ path, before, after }) =>
      before
        ? plan.tree
            .read(path)
            .then((bytes) => [fromCwd(path), formatDiff(path, { bytes }, { bytes: after!.bytes })])
        : [],
    );
    return {
      version: 1,
      command: "init",
      written: changes.map(({ path }) => fromCwd(path)),
      kept: plan.kept.map(fromCwd),
      diffs: Object.fromEntries(await Promise.all(diffs)),
      steps: plan.steps,
      warnings: [...transaction.warnings, ...plan.warnings, ...(await transaction.write(plan.tree, changes))],
    };
  });
}

async function addManifest(plan: Plan, cwd: string): Promise<void> {
  const { dir } = plan.tree;
  const existing = findExistingManifest(cwd);
  if (existing) {
    plan.folder = getRelativePath(dir, existing.root);
    plan.kept.push(getRelativePath(dir, existing.path));
    return;
  }
  const { bytes, warnings, rowCount } = await draftManifest(dir);
  plan.write("xport.json", bytes);
  plan.warnings.push(...warnings);
  if (rowCount === 0)
    plan.steps.push("track your copied code, since the manifest has no rows: xport add --all");
}

async function addFleet(plan: Plan, cwd: string): Promise<void> {
  const { dir } = plan.tree;
  plan.folder = getRelativePath(dir, resolve(cwd));
  const existing = findFleet({ cwd });
  if (existing) return void plan.kept.push(getRelativePath(dir, existing));
  plan.write(posix.join(plan.folder, "fleet.yaml"), Buffer.from(await formatFirstFleet(plan)));
  const template = posix.join(plan.folder, "template");
  if (!plan.tree.stat(template)) plan.write(`${template}/.editorconfig`, Buffer.from(FIRST_TEMPLATE));
  plan.steps.push(
    'put the shared files in template/, and list your repositories under "repos" in fleet.yaml.',
  );
}
