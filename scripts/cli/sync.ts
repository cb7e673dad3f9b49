import { type Command, Option } from "commander";
import { showExplanation } from "../report/human-explain.ts";
import { exitCode } from "../report/outcome.ts";
import type { SyncOptions } from "../sync/sync.ts";
import { XportError } from "../system/error.ts";
import { collect, examples, wholeNumber } from "./flags.ts";
import { type OutputFlags, print, printResult, withOutputFlags } from "./output.ts";
import { progressFor } from "./progress.ts";

interface Flags extends OutputFlags {
  fleet?: string;
  all?: boolean;
  diff?: boolean;
  fix?: boolean;
  pr?: boolean;
  jobs?: number;
  group?: string[];
  target?: string;
  explain?: string;
  dryRun?: boolean;
}

export function addSync(program: Command): void {
  withOutputFlags(program.command("sync"))
    .description("compare a fleet of repositories with its template, and mend the drift")
    .argument("[repos...]", "members by name; default: all")
    .option("--fleet <file>", "the fleet file, instead of fleet.yaml")
    .option("--all", "every repository")
    .option("--group <name>", "only this group's repositories", collect)
    .option("--target <dir>", "one work tree, offline: a member's own gate")
    .addOption(
      new Option("--explain <path>", "say which layer, rule and variables decide a path").conflicts([
        "fix",
        "pr",
        "diff",
      ]),
    )
    .option("--diff", "show each change")
    .addOption(new Option("--fix", "write into work trees, without staging or committing").conflicts("pr"))
    .option("--pr", "push a cascade branch and ensure its pull request")
    .option("--dry-run", "say what would be delivered, and write nothing")
    .option("--jobs <n>", "repositories at once (default: 8)", wholeNumber(1))
    .addHelpText(
      "after",
      examples(
        ["xport sync --diff", "see what would change"],
        ["xport sync acme/api --pr", "open one repository's pull request"],
      ),
    )
    .action((repos: string[], _, command: Command) => run(repos, command.optsWithGlobals()));
}

async function run(repos: string[], flags: Flags): Promise<void> {
  if (flags.all && repos.length > 0)
    throw new XportError("--all means every repository. Drop it, or the names.");
  const { fleet, diff, jobs, group: groups, target, dryRun } = flags;
  const deliver = (["fix", "pr"] as const).find((way) => flags[way]);
  const options = { fleet, repos, groups, target, diff, jobs, deliver, dryRun, progress: progressFor(flags) };
  if (flags.explain !== undefined) return explainPath(flags.explain, options, flags);
  const result = await (await import("../sync/sync.ts")).sync(options);
  printResult(result, flags);
  process.exitCode = exitCode(result);
}

async function explainPath(path: string, options: SyncOptions, flags: Flags): Promise<void> {
  const result = await (await import("../sync/explain.ts")).explain(path, options);
  print(result, showExplanation, flags);
  process.exitCode = result.repos.some((repo) => "error" in repo) ? 1 : 0;
}
