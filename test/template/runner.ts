import { execFile } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, symlinkSync } from "node:fs";
import { basename, delimiter, dirname, join } from "node:path";
import fastGlob from "fast-glob";
import { parse } from "yaml";
import type { FakeForge } from "../support/forge/server.ts";
import { EXECUTABLE, PROJECT, type Sandbox } from "../support/sandbox.ts";

interface Job {
  needs?: string;
  if?: string;
  strategy?: { matrix: { shard: number[] } };
}

/** Runs a workflow's own `run` steps in bash, and fakes the actions and the install around them. */
export class WorkflowRunner {
  log = "";
  private artifacts = "";
  private temp = "";
  private context = {};

  constructor(
    private readonly box: Sandbox,
    private readonly forge: FakeForge,
    private readonly name: string,
    private readonly bare,
  ) {}

  /** Returns the result of each job. The shards in `lost` never start, as if their machines had died. */
  async run(file: string, lost: number[] = []) {
    const workflow = parse(this.bare.show("main", `.github/workflows/${file}`));
    const results = {};
    this.artifacts = mkdtempSync(this.box.path("artifacts-"));
    for (const [id, job] of Object.entries<Job>(workflow.jobs))
      for (const shard of job.strategy?.matrix.shard ?? [undefined]) {
        const shouldRun =
          !job.needs || job.if || Object.values(results).every((result) => result === "success");
        const key = shard ? `${id} ${shard}` : id;
        if (shard && lost.includes(shard)) results[key] = "lost";
        else results[key] = shouldRun ? await this.runJob(workflow, job, shard) : "skipped";
      }
    return results;
  }

  /** Reads a file that the last run uploaded. */
  readArtifact(name: string, file: string) {
    return readFileSync(join(this.artifacts, name, file), "utf8");
  }

  private async runJob(workflow, job, shard) {
    this.temp = mkdtempSync(this.box.path("job-"));
    this.context = {
      "matrix.shard": shard,
      "runner.temp": this.temp,
      "github.token": this.forge.token,
      "github.repository": this.name,
      "secrets.XPORT_FLEET_TOKEN": this.forge.token,
      ...Object.fromEntries(
        Object.entries(workflow.env ?? {}).map(([name, value]) => [`env.${name}`, value]),
      ),
    };
    const expand = (value) =>
      JSON.parse(
        JSON.stringify(value).replaceAll(
          /\$\{\{ (?:secrets\.\w+ \|\| )?([\w.]+) \}\}/g,
          (_, key) => this.context[key] ?? "",
        ),
      );
    let hasFailed = false;
    for (const step of job.steps) {
      if (hasFailed && !step.if?.includes("!cancelled()")) continue;
      const passed = await this.runStep(
        expand({ ...step, env: { ...workflow.env, ...job.env, ...step.env } }),
      );
      hasFailed ||= !passed && !step["continue-on-error"];
    }
    return hasFailed ? "failure" : "success";
  }

  private get work() {
    return join(this.temp, "work");
  }

  private async runStep(step) {
    if (step.run) return this.runBash(step);
    if (step.uses.startsWith("./.github/")) return this.install(step.uses);
    if (!step.uses.startsWith("actions/")) return this.runAction(step);
    const actions = {
      "actions/checkout": () => this.checkOut(step.with),
      "actions/upload-artifact": () => this.copy(step.with.path, join(this.artifacts, step.with.name)),
      "actions/download-artifact": () =>
        this.copy(`${this.artifacts}/${step.with.pattern}/*`, step.with.path),
    };
    actions[step.uses.split("@")[0]]();
    return true;
  }

  private checkOut({ ref, submodules, "fetch-depth": depth = 1 }) {
    const flags = depth ? [`--depth=${depth}`] : [];
    const repo = this.box.clone(
      `file://${this.bare.dir}`,
      this.work.slice(this.box.dir.length + 1),
      ...flags,
    );
    if (submodules) repo.git("submodule", "--quiet", "update", "--init", ...flags);
    if (!ref) repo.git("checkout", "--quiet", "--detach");
    repo.git("remote", "set-head", "origin", "--delete");
    repo.git("remote", "set-url", "origin", `${this.forge.url}/${this.name}`);
  }

  private install(action: string) {
    const last = parse(readFileSync(join(this.work, action, "action.yml"), "utf8")).runs.steps.at(-1);
    const executable = join(this.work, last.env.EXECUTABLE);
    mkdirSync(dirname(executable), { recursive: true });
    symlinkSync(EXECUTABLE, executable);
    return this.runBash(last);
  }

  /** Runs the step of the root action that starts xport, with the inputs as that action passes them. */
  private async runAction({ id, with: given, env }) {
    const { inputs, runs } = parse(readFileSync(join(PROJECT, "action.yml"), "utf8"));
    const step = runs.steps.find((one) => one.id === "xport");
    const expand = (text) =>
      String(text).replaceAll(/\$\{\{ (inputs\.)?([\w.-]+) \}\}/g, (_, isInput, key) =>
        isInput ? expand(given?.[key] ?? inputs[key].default) : this.context[key],
      );
    const output = join(mkdtempSync(join(this.temp, "step-")), "output");
    symlinkSync(dirname(EXECUTABLE), join(dirname(output), "dist"));
    const own = Object.fromEntries(Object.entries(step.env).map(([name, value]) => [name, expand(value)]));
    const runner = { GITHUB_ACTION_PATH: dirname(output), GITHUB_OUTPUT: output };
    const passed = await this.runBash({ run: step.run, env: { ...env, ...own, ...runner } });
    for (const [, name, value] of readFileSync(output, "utf8").matchAll(/^(.+?)=(.*)$/gm))
      this.context[`steps.${id}.outputs.${name}`] = value;
    return passed;
  }

  private copy(patterns: string, folder: string) {
    for (const file of fastGlob.sync(patterns.trim().split("\n"))) cpSync(file, join(folder, basename(file)));
  }

  private runBash({ run, env, "working-directory": cwd = this.work }) {
    const pathFile = join(this.temp, "path");
    const added = existsSync(pathFile) ? [readFileSync(pathFile, "utf8").trim()] : [];
    const runnerEnv = {
      PATH: [...added, process.env.PATH].join(delimiter),
      RUNNER_TEMP: this.temp,
      GITHUB_PATH: pathFile,
      GITHUB_STEP_SUMMARY: join(this.temp, "summary"),
      GITHUB_REPOSITORY: this.name,
      GITHUB_SERVER_URL: this.forge.url,
      GITHUB_API_URL: `${this.forge.url}/api/v3`,
    };
    const options = { cwd, env: { ...process.env, ...this.box.env, ...runnerEnv, ...env } };
    return new Promise<boolean>((resolve) =>
      execFile("bash", ["-ec", run], options, (error, stdout, stderr) => {
        this.log += `$ ${run}\n${stdout}${stderr}`;
        resolve(!error);
      }),
    );
  }
}
