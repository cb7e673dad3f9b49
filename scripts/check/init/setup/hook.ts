// Adds the guard to the pre-commit hook of whichever manager the repository uses. xport itself never writes into .git.
import { existsSync } from "node:fs";
import { posix, resolve } from "node:path";
import type { KeyPath } from "../../../lib/document/parse-result.ts";
import { getValue } from "../../../lib/document/pointer.ts";
import { XportError } from "../../../lib/system/error.ts";
import { getRelativePath, isRepoPath } from "../../../lib/system/paths.ts";
import { formatCommand } from "../../../lib/system/text.ts";
import { editText } from "../../../lib/text/edit.ts";
import { decode } from "../../../lib/text/encoding.ts";
import { detectLineEnding } from "../../../lib/text/lines.ts";
import { type Plan, putNested } from "./plan.ts";

const LEFTHOOK_FILES = ["lefthook", ".lefthook", ".config/lefthook"].flatMap((name) =>
  ["yml", "yaml", "toml", "json"].map((extension) => `${name}.${extension}`),
);
const SIMPLE_GIT_HOOKS_FILES = ["cjs", "js", "mjs", "json"].flatMap((extension) => [
  `.simple-git-hooks.${extension}`,
  `simple-git-hooks.${extension}`,
]);
/** In Lefthook and pre-commit, these keys narrow all the commands of a hook. */
const FILTERS = ["exclude", "files", "only", "skip"];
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
  // Git runs nothing but this folder's hooks, whichever other managers have a file here.
  const active = await tree.repository!.git.text(["rev-parse", "--git-path", "hooks"]);
  const hooks = getRelativePath(tree.dir, resolve(tree.dir, active));
  const lefthook = LEFTHOOK_FILES.find((path) => tree.stat(path));
  const husky = [plan.folder, "."]
    .map((folder) => posix.join(folder, ".husky"))
    .find((path) => tree.stat(path));
  const simple = await findSimpleGitHooks(plan);
  let install: string | undefined;
  // husky generates its folder `_`, whose scripts start those in the folder above.
  if (isRepoPath(hooks)) await addToScript(plan, `${hooks.replace(/\/_$/, "")}/pre-commit`, guard);
  else if (tree.stat(PRE_COMMIT_FILE)) {
    install = "pre-commit install";
    await addToSettings(plan, PRE_COMMIT_FILE, [], (value) => [
      ["repos", Object.keys(getValue(value, ["repos"]) ?? []).length],
      formatPreCommitEntry(plan, program),
    ]);
  } else if (lefthook) {
    install = "lefthook install";
    await addToSettings(plan, lefthook, ["pre-commit"], () => [
      ["pre-commit", "commands", "xport-guard"],
      { run: guard },
    ]);
  } else if (husky) {
    install = formatCommand(posix.join(installed ?? ".", "node_modules/.bin/husky"), husky);
    await addToScript(plan, `${husky}/pre-commit`, guard);
  } else if (simple?.path.endsWith(".json")) {
    const key = [...simple.at, "pre-commit"];
    await addToSettings(plan, simple.path, key, (value) => {
      const old = getValue(value, key);
      return [key, old ? `${guard} || exit 1; ${old}` : guard];
    });
    plan.steps.push("let simple-git-hooks install the hook: node_modules/.bin/simple-git-hooks");
  } else {
    const place = simple
      ? `the pre-commit hook of ${simple.path}`
      : "your pre-commit hook, since no hook manager was found";
    plan.steps.push(`put this line in ${place}: ${guard}`);
  }
  if (install && !existsSync(resolve(tree.dir, active, "pre-commit")))
    plan.steps.push(`turn the hooks on, since git runs none in this clone yet: ${install}`);
  if (installed === undefined && (install !== "pre-commit install" || plan.release.isPlaceholder))
    plan.warnings.push("no package.json installs xport, so the hook needs it on the PATH.");
}

/** simple-git-hooks prefers a file of its own to its key in `package.json`. */
async function findSimpleGitHooks(plan: Plan): Promise<{ path: string; at: KeyPath } | undefined> {
  const path = SIMPLE_GIT_HOOKS_FILES.find((name) => plan.tree.stat(name));
  if (path) return { path, at: [] };
  const key = getValue((await plan.open("package.json"))?.document.value, ["simple-git-hooks"]);
  if (typeof key === "string") return { path: key, at: [] };
  return key ? { path: "package.json", at: ["simple-git-hooks"] } : undefined;
}

function formatPreCommitEntry({ release }: Plan, program: string): object {
  if (program === "xport" && !release.isPlaceholder)
    return { repo: release.url, rev: release.ref, hooks: [{ id: "xport-guard" }] };
  const entry = formatCommand(program, "guard", "--");
  return {
    repo: "local",
    hooks: [{ id: "xport-guard", name: "xport guard", language: "system", entry, require_serial: true }],
  };
}

/** `scope` is the part of the settings that describes the pre-commit hook. */
async function addToSettings(
  plan: Plan,
  path: string,
  scope: KeyPath,
  place: (value: unknown) => [KeyPath, unknown],
): Promise<void> {
  const editor = await plan.open(path);
  if (!editor) throw new XportError(`${path} does not exist. Correct the hook manager's settings.`);
  const { value } = editor.document;
  for (const key of FILTERS.filter((name) => getValue(value, [...scope, name])))
    plan.warnings.push(
      `"${key}" in ${path} applies to the guard too, so it may not scan every commit. Move that key to the other commands.`,
    );
  const text = JSON.stringify(getValue(value, scope) ?? null, null, 1);
  if (HAS_GUARD.test(text)) return keepHook(plan, path, text);
  putNested(editor, ...place(value));
  plan.write(path, editor.bytes);
}

async function keepHook(plan: Plan, path: string, text: string): Promise<void> {
  plan.keep(path);
  if (/(^|"|[;&] *)xport guard --/m.test(text) && (await plan.findInstallFolder()) !== undefined)
    plan.warnings.push(
      `${path} needs xport on the PATH. To use the installed one, write node_modules/.bin/xport there.`,
    );
}

/** The guard comes first, since the script may end in `exit` or `exec`. */
async function addToScript(plan: Plan, path: string, guard: string): Promise<void> {
  const bytes = (await plan.read(path)) ?? Buffer.from("#!/bin/sh\n");
  const { text } = decode(bytes);
  if (HAS_GUARD.test(text)) return keepHook(plan, path, text);
  if (/^#!(?!.*\b(ba|da|z|k)?sh\b)/.test(text))
    return void plan.steps.push(`make ${path} run this, since it is not a shell script: ${guard}`);
  const line = `${guard} || exit 1${detectLineEnding(text)}`;
  const insert = (old: string): string => {
    const whole = /^#.*$/.test(old) ? `${old}\n` : old;
    return whole.replace(PREAMBLE, (preamble) => preamble + line);
  };
  plan.write(path, editText(bytes, path, insert), true);
}
