import { type Command, Option } from "commander";
import { exitCode } from "../report/outcome.ts";
import { XportError } from "../system/error.ts";
import { examples, wholeNumber } from "./flags.ts";
import { type OutputFlags, printResult, withOutputFlags } from "./output.ts";
import { progressFor } from "./progress.ts";

interface Flags extends OutputFlags {
  fleet?: string;
  all?: boolean;
  diff?: boolean;
  fix?: boolean;
  pr?: boolean;
  jobs?: number;
}

export function addSync(program: Command): void {
  withOutputFlags(program.command("sync"))
    .description("compare a fleet of repositories with its template, and mend the drift")
    .argument("[repos...]", "members by name; default: all")
    .option("--fleet <file>", "the fleet file, instead of fleet.yaml")
    .option("--all", "every repository")
    .option("--diff", "show each change")
    .addOption(new Option("--fix", "write into work trees, without staging or committing").conflicts("pr"))
    .option("--pr", "push a cascade branch and ensure its pull request")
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
  const { sync } = await import("../sync/sync.ts");
  const { fleet, diff, jobs } = flags;
  const deliver = (["fix", "pr"] as const).find((way) => flags[way]);
  const result = await sync({ fleet, repos, diff, jobs, deliver, progress: progressFor(flags) });
  printResult(result, flags);
  process.exitCode = exitCode(result);
}
