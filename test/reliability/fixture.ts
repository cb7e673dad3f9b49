import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { TestFleet } from "../support/fleet.ts";
import { Project, rows } from "../support/project.ts";
import { EXECUTABLE, type Sandbox } from "../support/sandbox.ts";

/** Each command, with arguments that give it work in `setUpCommands()` and change nothing there, and its exit code. */
export const COMMANDS: [string, number][] = [
  ["check", 2],
  ["diff fork", 2],
  ["update --dry-run", 2],
  ["init", 1],
  ["sync", 2],
  ["lift m a --dry-run", 2],
  ["each -- git rev-parse --is-inside-work-tree", 0],
  ["report saved.json", 0],
  ["guard", 0],
  ["schema", 0],
];

/** One folder, `project/`, that holds a drifted fork and a template from which the member `m` has drifted. */
export async function setUpCommands() {
  const project = new Project();
  const { sandbox: box, repo } = project;
  project.manifest([]);
  await project.xport(["check", "--json", "--output", "saved.json"]);
  project.upstream.commit({ "lib/a.js": "two\n" });
  project.checkOut();
  project.manifest([rows.fork(project.base)]);
  const { bare } = box.remote("m", { a: "theirs\n" });
  const fleet = { version: 1, templates: ["template"], repos: [{ name: "m", url: bare.dir }] };
  repo.commit({ "fleet.yaml": fleet, "template/a": "ours\n" });
  return { box, repo, cwd: repo.dir };
}

/** A fleet of one member with a remote and a checkout, whose `a` is behind. */
export function setUpOneMember(content = "new\n") {
  const fleet = new TestFleet({ a: content });
  const member = fleet.remote("m", { a: "old\n" }, { checkout: "../m" });
  return { box: fleet.box, cwd: fleet.options().cwd, ...member };
}

/** Runs a shell script in which `"$@"` is the command with these arguments. */
export function runInShell(box: Sandbox, script: string, args: string[], options = {}) {
  const { status, stdout, stderr } = spawnSync(
    "sh",
    ["-c", script, "sh", process.execPath, EXECUTABLE, ...args],
    {
      env: { ...process.env, ...box.env },
      encoding: "utf8",
      ...options,
    },
  );
  return { code: status, stdout, stderr };
}

export function createHookEnv(dir: string) {
  return { GIT_DIR: join(dir, ".git"), GIT_WORK_TREE: dir, GIT_INDEX_FILE: join(dir, ".git/index") };
}
