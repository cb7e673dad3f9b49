import type { Command } from "commander";
import { showInit } from "../reporters/human/init.ts";
import { formatExamples } from "./flags.ts";
import { printSimpleResult } from "./output.ts";

export function addInit(program: Command): void {
  program
    .command("init")
    .description("write a first xport.json or fleet.yaml; no file is overwritten")
    .option("--fleet", "write a fleet.yaml and the starter template")
    .option("--json", "print the result as JSON")
    .addHelpText(
      "after",
      formatExamples(
        ["xport init", "pin every submodule"],
        ["xport init --fleet", "start a template's repository"],
      ),
    )
    .action(run);
}

async function run(flags: { fleet?: boolean; json?: boolean }): Promise<void> {
  const init = flags.fleet
    ? (await import("../commands/init/init-fleet.ts")).initFleet
    : (await import("../commands/init/init-manifest.ts")).initManifest;
  printSimpleResult(await init("."), showInit, flags);
}
