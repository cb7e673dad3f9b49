// The repositories and the fake forge that a release ran against, saved as data and restored for each run.
import { execFileSync } from "node:child_process";
import { getTestEnv } from "../support/env.ts";
import { startForge } from "../support/forge/server.ts";
import type { Repo } from "../support/repo.ts";
import { Sandbox } from "../support/sandbox.ts";

/** Commits must hold no temporary path, so they name the upstream by this URL, which git's configuration rewrites. */
export const UPSTREAM_URL = "file:///upstream";
export const PROJECT_REPO = "acme/api";
export const ISSUE_REPO = "acme/hub";

export interface Inputs {
  /** Streams for `git fast-import`. */
  upstream: string;
  hub: string;
  /** `fleet.yaml`, without its `forge`. */
  fleet: object;
}

/** Each repository on the forge, with a stream for `git fast-import`. */
export type ForgeState = Record<string, { git: string; pulls?: object[]; issues?: object[] }>;

export function exportRepo(repo: Repo) {
  return repo.gitBytes("fast-export", "--branches", "--tags").toString();
}

function importRepo(repo: Repo, stream: string) {
  execFileSync("git", ["fast-import", "--quiet"], { cwd: repo.dir, env: getTestEnv(), input: stream });
}

/**
 * Restores `upstream/`, the template's repository `hub/`, and the forge's repositories. `project/` is a checkout of
 * one of those, with its submodule, and `empty/` is in no repository.
 */
export async function restoreWorkspace(inputs: Inputs, state: ForgeState, type) {
  const box = new Sandbox();
  const forge = await startForge(box, type);
  const places = { "{forge}": forge.url, "{sandbox}": box.dir };
  const toPortable = (value) =>
    replaceAll(
      value,
      Object.entries(places).map(([name, place]) => [place, name]),
    );
  const toLocal = (value) => replaceAll(value, Object.entries(places));

  const [upstream, hub] = [box.repo("upstream"), box.repo("hub")];
  importRepo(upstream, inputs.upstream);
  importRepo(hub, inputs.hub);
  hub.git("reset", "--quiet", "--hard");
  hub.write({ "fleet.yaml": { ...inputs.fleet, forge: forge.settings } });
  for (const [name, { git, pulls = [], issues = [] }] of Object.entries(state)) {
    importRepo(forge.addRepo(name).bare, git);
    forge.repo(name).pulls.push(...toLocal(pulls));
    forge.repo(name).issues.push(...toLocal(issues));
  }

  const rewrite = `url.${upstream.dir}.insteadOf`;
  hub.git("config", "--file", box.path(".home/.gitconfig"), rewrite, UPSTREAM_URL);
  const project = box.clone(forge.repo(PROJECT_REPO).bare.dir, "project");
  project.git("remote", "set-url", "origin", `${forge.url}/${PROJECT_REPO}.git`);
  project.git("-c", `${rewrite}=${UPSTREAM_URL}`, "submodule", "--quiet", "update", "--init");
  box.write({ "empty/.keep": "" });

  // Outside the fleet's folder, only CI's variables name the forge.
  const ci =
    type === "github"
      ? { GITHUB_API_URL: `${forge.url}/api/v3`, GITHUB_SERVER_URL: forge.url }
      : { CI_API_V4_URL: `${forge.url}/api/v4`, CI_SERVER_URL: forge.url };
  return {
    box,
    forge,
    /** Runs `FOLDER: ARGUMENTS` with `--json`. Only a recording must use the built command. */
    async run(line: string, method: "xport" | "spawn" = "xport") {
      const [folder, command, ...args] = line.split(/:? /);
      forge.requests.length = 0;
      const options = { cwd: box.path(folder), env: { ...forge.env, ...ci } };
      const { code, stdout, stderr } = await box[method]([command, "--json", ...args], options);
      if (!stdout) throw new Error(`${line} printed no JSON (exit ${code}): ${stderr}`);
      return { code, writes: forge.writes().length, json: toPortable(JSON.parse(stdout)) };
    },
    /** Puts a result where `report ../saved/NAME.json` finds it. */
    save(name: string, json: object) {
      box.write({ [`saved/${name}.json`]: toLocal(json) });
    },
    exportForge(): ForgeState {
      const repos = [...forge.repos.values()].map(({ name, bare, issues }) => [
        name,
        { git: exportRepo(bare), pulls: forge.pulls(name), issues },
      ]);
      return toPortable(Object.fromEntries(repos));
    },
  };
}

function replaceAll(value: object, pairs: string[][]) {
  let text = JSON.stringify(value);
  for (const [from, to] of pairs)
    text = text.replaceAll(JSON.stringify(from).slice(1, -1), JSON.stringify(to).slice(1, -1));
  return JSON.parse(text);
}
