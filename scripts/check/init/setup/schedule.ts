// Writes the one workflow that keeps a repository's copies, or a fleet, in sync without anyone starting it.
import { posix } from "node:path";
import type { ForgeType } from "../../../../schema/forges.ts";
import { findFleet, readFleet } from "../../../lib/config/fleet.ts";
import { getValue } from "../../../lib/document/pointer.ts";
import { parseRemote } from "../../../lib/git/url.ts";
import { formatCommand } from "../../../lib/system/text.ts";
import { type Plan, putNested, type Release } from "./plan.ts";

const CHECKOUT = "actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1";
const GITLAB_PIPELINE = ".gitlab-ci.yml";
const GITLAB_JOB = ".gitlab/xport.yml";
/** A forge reads only the first of its folders that exists, so a new one would turn the workflows in a later one off. */
const WORKFLOW_FOLDERS = {
  forgejo: [".forgejo/workflows", ".gitea/workflows", ".github/workflows"],
  gitea: [".gitea/workflows", ".github/workflows"],
  github: [".github/workflows"],
};
const HOSTS: [ForgeType, RegExp][] = [
  ["github", /github|\.ghe\.com$/],
  ["gitlab", /gitlab/],
  ["forgejo", /forgejo|codeberg/],
  ["gitea", /gitea/],
];
const OWN_FILES: [ForgeType, string][] = [
  ["forgejo", ".forgejo"],
  ["gitea", ".gitea"],
  ["gitlab", GITLAB_PIPELINE],
];
const LOCKED_INSTALLS = {
  "pnpm-lock.yaml": "corepack pnpm install --frozen-lockfile --ignore-scripts",
  "package-lock.json": "npm ci --ignore-scripts",
};

interface Job {
  branch: string;
  /** These flags lead a command to the project. */
  location: string;
  /** The job gets xport from the repository's lock file, so that it runs the same version as the gate. */
  locked?: { install: string; folder: string };
  release: Release;
}

export async function addSchedule(plan: Plan): Promise<void> {
  const { tree, options, folder } = plan;
  const forge = await detectForge(plan);
  const folders = forge === "gitlab" ? [] : WORKFLOW_FOLDERS[forge];
  const path =
    forge === "gitlab" ? GITLAB_JOB : `${folders.find((one) => tree.stat(one)) ?? folders[0]}/xport.yml`;
  const starter = folders.map((one) => `${one}/xport-drift.yml`).find((one) => tree.stat(one));
  if (forge === "gitlab") await includeJob(plan);
  if (starter || tree.stat(path)) return plan.keep(starter ?? path);
  // A pull request to a template can change the lock file, and must not choose the code that gets the fleet's token.
  const locked = options.fleet || options.action ? undefined : await findLockedInstall(plan);
  const job: Job = {
    branch: (await tree.getBranch()) ?? "main",
    location: folder === "." ? "" : ` ${formatCommand("-C", folder)}`,
    locked,
    release: plan.release,
  };
  const format = options.fleet ? formatFleetWorkflow : formatCopiesWorkflow;
  plan.write(path, Buffer.from(forge === "gitlab" ? await formatGitlabJob(job, plan) : format(job)));
  const hasManager = getValue((await plan.open("package.json"))?.document.value, ["packageManager"]);
  if (locked?.install.includes("pnpm") && !hasManager)
    plan.steps.push(
      'give your version of pnpm as "packageManager" in package.json, so that the schedule uses it too.',
    );
  if (!locked && job.release.isPlaceholder)
    plan.steps.push(`replace YOUR_ORG/xport in ${path} with the repository that has xport's releases.`);
  if (!locked && forge !== "gitlab" && !/^[\da-f]{40}$/.test(job.release.ref))
    plan.steps.push(`pin the action in ${path} to its tag's commit, as xport guard --strict asks.`);
  if (forge === "gitlab")
    plan.steps.push(
      "add a pipeline schedule, and the masked, protected variable GITLAB_TOKEN with the scope api.",
    );
  else if (options.fleet)
    plan.steps.push(
      `add the secret XPORT_FLEET_TOKEN, with ${forge === "github" ? "write access to every member's contents, pull requests and workflows" : "the scopes write:repository, write:issue, read:organization and read:user"}.`,
    );
  else if (forge === "github")
    plan.steps.push(
      "let Actions create pull requests in the repository's settings, or add the secret XPORT_UPDATE_TOKEN.",
    );
}

async function detectForge({ tree, options, folder }: Plan): Promise<ForgeType> {
  if (options.forge) return options.forge;
  const host = parseRemote(tree.origin ?? "")?.host ?? "";
  const found =
    HOSTS.find(([, pattern]) => pattern.test(host)) ?? OWN_FILES.find(([, path]) => tree.stat(path));
  const source = { cwd: posix.join(tree.dir, folder) };
  return (
    found?.[0] ?? (findFleet(source) ? (await readFleet(source)).settings.forge?.type : undefined) ?? "github"
  );
}

async function findLockedInstall(plan: Plan): Promise<Job["locked"]> {
  const folder = await plan.findInstallFolder();
  if (folder === undefined) return undefined;
  for (const root of [folder, "."])
    for (const [file, install] of Object.entries(LOCKED_INSTALLS))
      if (plan.tree.stat(posix.join(root, file)))
        return { install: root === "." ? install : `(${formatCommand("cd", root)} && ${install})`, folder };
  return undefined;
}

export async function formatFirstFleet(plan: Plan): Promise<string> {
  const [type, origin] = [await detectForge(plan), plan.tree.origin ?? ""];
  const host = parseRemote(origin)?.host;
  const url = /^https?:/.test(origin) ? new URL(origin).origin : host && `https://${host}`;
  const isPublic = url ? /^https:\/\/git(hub|lab)\.com$/.test(url) : type === "github" || type === "gitlab";
  const forge = isPublic
    ? `{ type: ${type} }`
    : `{ type: ${type}, url: ${JSON.stringify(url ?? "https://forge.example")} }`;
  if (!isPublic && !url) plan.steps.push("give your forge's address in fleet.yaml.");
  const { repository, ref, isPlaceholder } = plan.release;
  const isPublished =
    !isPlaceholder && !repository.includes("://") && (await plan.findInstallFolder()) === undefined;
  const schemas = isPublished
    ? `https://raw.githubusercontent.com/${repository}/${ref}`
    : "node_modules/xport";
  return `# yaml-language-server: $schema=${schemas}/schemas/fleet.schema.json
version: 1
forge: ${forge}

# Every file in this folder is copied to each repository.
templates: [template]

# A repository keeps a higher version of an action or a dependency, such as one that Dependabot has raised.
versions: newest

# For example: [acme/api, acme/web]
repos: []
`;
}

/** A run by hand may start on any branch, and must not cascade that branch's template. */
function formatFleetWorkflow({ branch, location, release }: Job): string {
  return `# Cascades the template. On a pull request, it only shows what each member would get.
name: xport
on:
  push: { branches: [${JSON.stringify(branch)}] }
  pull_request: { branches: [${JSON.stringify(branch)}] }
  schedule: [{ cron: "23 5 * * *" }]
  workflow_dispatch:
permissions: { contents: read }
concurrency: { group: "xport-\${{ github.ref }}" }
jobs:
  sync:
    if: github.event_name == 'pull_request' || github.ref_name == ${quoteExpression(branch)}
    runs-on: ubuntu-latest
    timeout-minutes: 120
    steps:
      - uses: ${CHECKOUT}
        with: { fetch-depth: 0, persist-credentials: false }
      - uses: ${release.name}
        with:
          args: sync --pr${location}
          token: \${{ secrets.XPORT_FLEET_TOKEN }}
          fail-on: error
`;
}

function formatCopiesWorkflow({ branch, location, locked, release }: Job): string {
  const action = locked ? `./${posix.join(locked.folder, "node_modules/xport")}` : release.name;
  return `# Proposes the upstreams' changes as pull requests, and keeps one issue that lists what is behind.
name: xport
on:
  schedule: [{ cron: "23 4 * * 1" }]
  workflow_dispatch:
permissions: {}
concurrency: { group: xport }
jobs:
  update:
    if: github.ref_name == ${quoteExpression(branch)}
    runs-on: ubuntu-latest
    timeout-minutes: 30
    permissions: { contents: write, pull-requests: write, issues: write }
    steps:
      - uses: ${CHECKOUT}
        with: { persist-credentials: false }
${locked ? `      - run: ${locked.install}\n` : ""}      - id: check
        uses: ${action}
        with:
          args: check --remote${location}
          fail-on: error
          summary: false
      - if: \${{ !cancelled() && steps.check.outputs.result }}
        uses: ${action}
        with:
          args: report '\${{ steps.check.outputs.result }}' --issue \${{ github.repository }}
          fail-on: error
          cache: false
      - if: \${{ !cancelled() && steps.check.outputs.result }}
        uses: ${action}
        with:
          args: update --pr --min-age 7${location}
          token: \${{ secrets.XPORT_UPDATE_TOKEN }}
          fail-on: error
          cache: false
`;
}

function quoteExpression(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

async function formatGitlabJob({ location, locked, release }: Job, plan: Plan): Promise<string> {
  const install =
    locked?.install ?? formatCommand("npm", "install", "--global", `git+${release.url}#${release.ref}`);
  const xport = formatCommand(locked ? posix.join(locked.folder, "node_modules/.bin/xport") : "xport");
  const script = plan.options.fleet
    ? [`${xport} sync --pr --fail-on error${location}`]
    : [
        "status=0",
        `${xport} check --remote --json --output /tmp/check.json${location} || true`,
        `${xport} report /tmp/check.json --issue "$CI_PROJECT_PATH" --fail-on error || status=1`,
        `${xport} update --pr --min-age 7${location} || [ $? -eq 2 ] || status=1`,
        'exit "$status"',
      ];
  const stages = getValue((await plan.open(GITLAB_PIPELINE))?.document.value, ["stages"]);
  const stage = Array.isArray(stages) && !stages.includes("test") ? stages.flat().at(-1) : "test";
  const events = plan.options.fleet ? "schedule|push|web" : "schedule";
  return `xport:
  stage: ${JSON.stringify(stage)}
  needs: []
  inherit: { default: false }
  image: node:24
  timeout: 2h
  resource_group: xport
  rules:
    - if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH && $CI_PIPELINE_SOURCE =~ /^(${events})$/
  variables: { GIT_DEPTH: "0" }
  script:
${[install, ...script].map((line) => `    - ${line}\n`).join("")}`;
}

async function includeJob(plan: Plan): Promise<void> {
  const editor = await plan.open(GITLAB_PIPELINE);
  if (!editor) return plan.write(GITLAB_PIPELINE, Buffer.from(`include:\n  - local: ${GITLAB_JOB}\n`));
  const [old, entry] = [getValue(editor.document.value, ["include"]), { local: GITLAB_JOB }];
  if (JSON.stringify(old ?? null).includes(GITLAB_JOB)) return plan.keep(GITLAB_PIPELINE);
  if (Array.isArray(old)) putNested(editor, ["include", old.length], entry);
  else editor.put(["include"], old ? [old, entry] : [entry]);
  plan.write(GITLAB_PIPELINE, editor.bytes);
}
