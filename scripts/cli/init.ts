import type { Command } from "commander";
import { showInit } from "../report/human-init.ts";
import { examples } from "./flags.ts";
import { print } from "./output.ts";

export function addInit(program: Command): void {
  program
    .command("init")
    .description("write a first xport.json or fleet.yaml; no file is overwritten")
    .option("--fleet", "write a fleet.yaml and the starter template")
    .option("--json", "print the result as JSON")
    .addHelpText(
      "after",
      examples(
        ["xport init", "pin every submodule"],
        ["xport init --fleet", "start a template's repository"],
      ),
    )
    .action(run);
}

async function run(flags: { fleet?: boolean; json?: boolean }): Promise<void> {
  const init = flags.fleet
    ? (await import("../sync/init-fleet.ts")).initFleet
    : (await import("../update/init-manifest.ts")).initManifest;
  print(await init("."), showInit, flags);
}
