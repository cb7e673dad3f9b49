// Runs one command as a step of a workflow, and gives the runner its annotations, summary and outputs.
import { randomUUID } from "node:crypto";
import { appendFileSync, mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Command } from "commander";
import { forEachChild, parse, type SyntaxNode } from "unbash";
import type { UpdateResult } from "../../schema/command-results.ts";
import { GITEA_CI_VARIABLES } from "../../schema/forges.ts";
import { ADAPTERS } from "../deliver/forge/registry.ts";
import { getHost } from "../deliver/forge/token.ts";
import { findDefaultForge } from "../deliver/members/own-repository.ts";
import { writeAtomically } from "../lib/system/atomic-write.ts";
import { hashSavedAnswers } from "../copies/upstream/answer.ts";
import { getProblems, XportError } from "../lib/system/error.ts";
import { readText } from "../lib/text/encoding.ts";
import { toCodeBlock } from "../lib/text/markdown.ts";
import { render } from "../report/formats.ts";
import { formatJsonChunks } from "../report/json.ts";
import {
  countUnchecked,
  isListResult,
  listChecks,
  type ListResult,
  type Result,
} from "../report/results/outcome.ts";
import { toErrorReport } from "../report/results/report-result.ts";
import { shortenEnd } from "../report/shorten.ts";
import { main, reportCrash } from "./main.ts";
import type { Observer } from "./output.ts";
import { stdout } from "./streams.ts";

/** A job summary may have 1 MiB, which the Markdown report shares with this text. */
const MAX_TEXT_LENGTH = 200_000;
const FAIL_ON = ["drift", "error", "security"];
const STATUS_BY_EXIT_CODE: Record<number, string> = { 0: "ok", 2: "drift" };

export async function runAction(): Promise<void> {
  process.on("uncaughtException", reportCrash);
  const step = new Step();
  // The log quotes upstreams and members, and the runner would obey a line of theirs that starts with "::".
  const resume = randomUUID();
  stdout.write(`::stop-commands::${resume}\n`);
  let failure: unknown;
  try {
    await main(step.listArguments(), step);
  } catch (error) {
    failure = error;
  }
  stdout.write(`::${resume}::\n`);
  if (failure) {
    step.record(toErrorReport(getProblems(failure)));
    process.exitCode = 1;
  }
  await step.finish();
}

/** No program that xport starts inherits an input, since two of them are tokens. */
function takeInput(name: string): string {
  const value = process.env[`XPORT_INPUT_${name}`] ?? "";
  delete process.env[`XPORT_INPUT_${name}`];
  return value.trim();
}

class Step implements Observer {
  readonly #args = takeInput("ARGS");
  readonly #token = takeInput("TOKEN");
  readonly #jobToken = takeInput("JOB_TOKEN");
  readonly #hasOwnToken = this.#token !== "" && this.#token !== this.#jobToken;
  readonly #failOn = takeInput("FAIL_ON") || "drift";
  readonly #writesSummary = takeInput("SUMMARY") !== "false";
  #passesDrift = this.#failOn === "error";
  #isPreview = false;
  #outcome?: { result: object; text?: string };

  listArguments(): string[] {
    if (!FAIL_ON.includes(this.#failOn))
      throw new XportError(`the input fail-on is "${this.#failOn}". Use drift, error or security.`);
    return splitWords(this.#args);
  }

  async prepare(command: Command): Promise<void> {
    const set = (flag: string, value: unknown): void => void command.setOptionValue(flag, value);
    const { target, format, failOn, fleet } = command.opts();
    // This step writes the annotations itself, and its status tells drift from success under any `fail-on`.
    if (format === "github") set("format", "human");
    if (failOn === "error") {
      set("failOn", "drift");
      this.#passesDrift = true;
    }
    if (this.#failOn === "security") {
      if (!["check", "report"].includes(command.name()))
        throw new XportError("fail-on: security applies only to check and report. Use drift or error.");
      set("failOn", "security");
    }
    const base = findPullRequestBase();
    if (base && target === undefined) {
      process.env.XPORT_FLEET_BASE = base;
      this.#preventDelivery(command, set);
    }
    await this.#exportToken(typeof fleet === "string" ? fleet : undefined);
  }

  #preventDelivery(command: Command, set: (flag: string, value: unknown) => void): void {
    const [name, { pr, push }] = [command.name(), command.opts()];
    if (name === "report") set("issue", undefined);
    if (name === "sync") {
      // A dry run also asks the guard and `protected`, but it needs the token, which a fork's pull request lacks.
      const isDryRun = Boolean(pr || push) && this.#hasOwnToken;
      for (const flag of ["fix", "push", "merge", "limit", "force", "take"]) set(flag, undefined);
      for (const flag of ["pr", "dryRun"]) set(flag, isDryRun || undefined);
      set("diff", true);
      this.#isPreview = true;
    } else if (
      name === "update" ||
      (name === "each" && (pr || push)) ||
      (name === "prs" && /^(merge|close)$/.test(command.args[0] ?? ""))
    )
      set("dryRun", true);
    else return;
    // That something would change is the point of such a pull request.
    this.#passesDrift = true;
  }

  /** The job's own token is for the forge that runs the job. Any other is for the forge of the fleet file, if there is one. */
  async #exportToken(fleet: string | undefined): Promise<void> {
    if (this.#hasOwnToken) {
      const { type, url, token_env } = await findDefaultForge({ fleet });
      const name = token_env ?? ADAPTERS[type].getTokenVariables(getHost(url))[0];
      if (name) process.env[name] = this.#token;
    } else if (this.#jobToken)
      process.env[GITEA_CI_VARIABLES.some((name) => process.env[name]) ? "GITEA_TOKEN" : "GITHUB_TOKEN"] ||=
        this.#jobToken;
  }

  record(result: object, text?: string): void {
    this.#outcome = { result, text };
  }

  async finish(): Promise<void> {
    const { GITHUB_OUTPUT, RUNNER_TEMP = tmpdir() } = process.env;
    const code = Number(process.exitCode ?? 0);
    const outputs: Record<string, string | number> = {
      "exit-code": code,
      status: STATUS_BY_EXIT_CODE[code] ?? "error",
    };
    if (this.#outcome) {
      const { result, text } = this.#outcome;
      outputs.result = join(mkdtempSync(join(RUNNER_TEMP, "xport-")), "result.json");
      writeAtomically(outputs.result, formatJsonChunks(result));
      const rows = text === undefined ? listChecks(result as Result)?.flatMap(({ reports }) => reports) : [];
      outputs.unchecked = countUnchecked(rows ?? []);
      if (code === 0 && outputs.unchecked > 0) outputs.status = "unchecked";
      if (this.#writesSummary) await this.#summarize(result as Result, text);
    }
    outputs["cache-key"] = hashSavedAnswers();
    if (GITHUB_OUTPUT)
      appendFileSync(
        GITHUB_OUTPUT,
        Object.entries(outputs)
          .map(([name, value]) => `${name}=${value}\n`)
          .join(""),
      );
    if (code === 1 && /(GITHUB|GITEA|GITLAB)_TOKEN|token is wrong/.test(JSON.stringify(this.#outcome ?? "")))
      stdout.write(
        '::notice::In this step, the input "token" gives the forge\'s token. Check the secret that it names.\n',
      );
    if (code === 2 && this.#passesDrift && !isStoppedByGuard(this.#outcome?.result ?? {}))
      process.exitCode = 0;
  }

  async #summarize(result: Result | ListResult, text: string | undefined): Promise<void> {
    const hasFormats = text === undefined;
    if (hasFormats && !isListResult(result)) stdout.write(await render(result, "github"));
    // The Markdown has neither the diffs nor what became of each delivery.
    const details = ["sync", "each"].includes(result.command) ? await render(result, "human") : text;
    const sections = [
      hasFormats ? await render(result, "markdown") : `## xport ${result.command ?? ""}\n`,
      ...(this.#isPreview ? ["This is what each member would get. Nothing was delivered.\n"] : []),
      ...(details ? [`${toCodeBlock(shortenEnd(details, MAX_TEXT_LENGTH))}\n`] : []),
    ];
    const file = process.env.GITHUB_STEP_SUMMARY;
    if (file) appendFileSync(file, sections.join("\n"));
  }
}

/** The guard's findings have the exit code of drift, but no later run makes them go away. */
function isStoppedByGuard(result: Partial<Result | UpdateResult>): boolean {
  if (result.command === "update") return result.rows!.some(({ state }) => state === "blocked");
  if (result.command !== "sync" && result.command !== "each") return result.command === "guard";
  return result.repos!.some(({ delivery }) => delivery?.state === "blocked");
}

/** Returns the commit or ref that a change is proposed for, if the workflow runs for one that is not merged yet. */
function findPullRequestBase(): string | undefined {
  const { GITHUB_EVENT_NAME: name = "", GITHUB_EVENT_PATH: path, GITHUB_BASE_REF: branch } = process.env;
  if (!/^(pull_request|merge_group)/.test(name)) return undefined;
  const event = path ? JSON.parse(readText(path)) : {};
  const base =
    event.pull_request?.base?.sha ??
    event.merge_group?.base_sha ??
    (branch && `refs/remotes/origin/${branch}`);
  if (!base)
    throw new XportError(
      `the event ${name} names no base branch, so the fleet file cannot be trusted. Check the runner's event.`,
    );
  return base;
}

/** Quotes work as in a shell, but no shell runs, so what only a shell would understand is refused. */
function splitWords(args: string): string[] {
  const commands: Extract<SyntaxNode, { type: "Command" }>[] = [];
  let isPlain = true;
  const visit = (node: SyntaxNode): void => {
    if (node.type === "Command") commands.push(node);
    if (/Expansion|Redirect|Pipeline|Substitution/.test(node.type)) isPlain = false;
    forEachChild(node, visit);
  };
  const script = parse(`xport ${args.replaceAll(/\\?\r?\n/g, " ")}`);
  visit(script);
  if (!isPlain || commands.length !== 1 || script.errors?.length)
    throw new XportError(
      "the input args is not a plain list of arguments, and no shell reads it. Close each quote, and write a variable as ${{ env.NAME }}.",
    );
  return commands[0]!.args.map((arg) => (arg.type === "Word" ? arg.value : arg.text));
}
