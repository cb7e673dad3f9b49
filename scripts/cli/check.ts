import { type Command, Option } from "commander";
import { exitCode } from "../report/outcome.ts";
import { collect, examples } from "./flags.ts";
import { type OutputFlags, printResult, withOutputFlags } from "./output.ts";

interface Flags extends OutputFlags {
  manifest?: string;
  strict?: boolean;
  remote?: boolean;
  run?: boolean;
  case?: string;
  updateSnapshots?: boolean;
  failOn: "drift" | "error";
  area?: string[];
  kind?: string[];
  id?: string[];
}

export function addCheck(program: Command): void {
  withOutputFlags(program.command("check", { isDefault: true }))
    .description("report drift from upstreams and between ports (the default command)")
    .option("--manifest <file>", "the manifest, instead of the nearest xport.json")
    .option("--remote", "ask each upstream itself, instead of its submodule")
    .option("--run", "run the manifest's commands: cases on every port, and fixtures")
    .option("--case <id>", "with --run: only this case")
    .option("--update-snapshots", "with --run: rewrite the snapshots that differ")
    .option("--strict", "make rows with warnings errors")
    .addOption(
      new Option("--fail-on <level>", "the least that fails the run")
        .choices(["drift", "error"])
        .default("drift"),
    )
    .option("--area <name>", "only rows of this area", collect)
    .option("--kind <kind>", "only rows of this kind", collect)
    .option("--id <id>", "only this row; area:id where the id is ambiguous", collect)
    .addHelpText(
      "after",
      examples(
        ["xport check", "the gate: 0 in step, 1 error, 2 drift"],
        ["xport check --kind version-pin --json", "the pins, for a program"],
        ["xport check --strict --fail-on error", "fail on errors and warnings, but not on drift"],
      ),
    )
    .action((_, command: Command) => run(command.optsWithGlobals()));
}

async function run(flags: Flags): Promise<void> {
  const { check } = await import("../check/check.ts");
  const { area: areas, kind: kinds, id: ids } = flags;
  const result = await check({ ...flags, areas, kinds, ids });
  printResult(result, flags);
  process.exitCode = exitCode(result, flags.failOn);
}
