// Adds the guard to the pre-commit hook of whichever manager the repository uses. xport itself never writes into .git.
import { posix, resolve } from "node:path";
import type { KeyPath } from "../../../lib/document/parse-result.ts";
import { getValue } from "../../../lib/document/pointer.ts";
import { getRelativePath, isRepoPath } from "../../../lib/system/paths.ts";
import { formatCommand } from "../../../lib/system/text.ts";
import { editText } from "../../../lib/text/edit.ts";
import { decode } from "../../../lib/text/encoding.ts";
import { detectLineEnding } from "../../../lib/text/lines.ts";
import { OWN_RELEASE, type Plan, putNested } from "./plan.ts";

const LEFTHOOK_FILES = ["lefthook", ".lefthook", ".config/lefthook"].flatMap((name) =>
  ["yml", "yaml", "toml", "json"].map((extension) => `${name}.${extension}`),
);
const PRE_COMMIT_FILE = ".pre-commit-config.yaml";
const HAS_GUARD = /^[^#\n]*xport'?[ -]guard\b/m;
/** These are a script's first lines: its interpreter, comments, and the line that starts husky 8. */
const PREAMBLE = /^(?:(?:#.*|\. .*husky\.sh"?|)\r?\n)*/;

export async function addHook(plan: Plan): Promise<void> {
  const { tree } = plan;
  const installed = await plan.findInstallFolder();
  // Git starts a hook at the repository's root, and without the package manager's PATH.
  const program = installed === undefined ? "xport" : posix.join(installed, "node_modules/.bin/xport");
  const guard = formatCommand(program, "guard", "--staged");
  const edit = async (
    path: string,
    at: (value: unknown) => [KeyPath, unknown],
    scope: KeyPath = [],
  ): Promise<void> => {
    const editor = (await plan.open(path))!;
    const { value } = editor.document;
    if (HAS_GUARD.test(JSON.stringify(getValue(value, scope) ?? null, null, 1))) return plan.keep(path);
    putNested(editor, ...at(value));
    plan.write(path, editor.bytes);
  };

  const lefthook = LEFTHOOK_FILES.find((path) => tree.stat(path));
  const packageJson = (await plan.open("package.json"))?.document.value;
  const setting = tree.repository!.settings.get("core.hookspath");
  const hooksPath = setting && getRelativePath(tree.dir, resolve(tree.dir, setting));
  if (tree.stat(PRE_COMMIT_FILE)) {
    const [repository, rev] = (plan.options.action ?? OWN_RELEASE).split(/@(?=[^@]*$)/) as [string, string];
    const isFetched = installed === undefined && !repository.startsWith("YOUR_ORG/");
    const own = {
      name: "xport guard",
      language: "system",
      entry: formatCommand(program, "guard", "--"),
      require_serial: true,
    };
    const entry = isFetched
      ? { repo: toRepositoryUrl(repository), rev, hooks: [{ id: "xport-guard" }] }
      : { repo: "local", hooks: [{ id: "xport-guard", ...own }] };
    await edit(PRE_COMMIT_FILE, (value) => [
      ["repos", Object.keys(getValue(value, ["repos"]) ?? []).length],
      entry,
    ]);
    if (isFetched) return;
  } else if (lefthook)
    await edit(lefthook, () => [["pre-commit", "commands", "xport-guard"], { run: guard }], ["pre-commit"]);
  else if (tree.stat(".husky")?.isDirectory()) await addToScript(plan, ".husky/pre-commit", guard);
  else if (getValue(packageJson, ["simple-git-hooks"])) {
    const key = ["simple-git-hooks", "pre-commit"];
    const old = getValue(packageJson, key);
    await edit("package.json", () => [key, old ? `${guard} || exit 1; ${old}` : guard], key);
    plan.steps.push("let simple-git-hooks install the hook: node_modules/.bin/simple-git-hooks");
  } else if (hooksPath && isRepoPath(hooksPath)) await addToScript(plan, `${hooksPath}/pre-commit`, guard);
  else plan.steps.push(`put this line in your pre-commit hook, since no hook manager was found: ${guard}`);
  if (installed === undefined)
    plan.warnings.push("no package.json installs xport, so the hook needs it on the PATH.");
}

export function toRepositoryUrl(repository: string): string {
  return repository.includes("://") ? repository : `https://github.com/${repository}`;
}

/** The guard comes first, since the script may end in `exit` or `exec`. */
async function addToScript(plan: Plan, path: string, guard: string): Promise<void> {
  const bytes = (await plan.read(path)) ?? Buffer.from("#!/bin/sh\n");
  const { text } = decode(bytes);
  if (HAS_GUARD.test(text)) return plan.keep(path);
  if (/^#!(?!.*\b(ba|da|z|k)?sh\b)/.test(text))
    return void plan.steps.push(`make ${path} run this, since it is not a shell script: ${guard}`);
  const line = `${guard} || exit 1${detectLineEnding(text)}`;
  const insert = (old: string): string => {
    const whole = /^#.*$/.test(old) ? `${old}\n` : old;
    return whole.replace(PREAMBLE, (preamble) => preamble + line);
  };
  plan.write(path, editText(bytes, path, insert), true);
}
