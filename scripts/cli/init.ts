import type { Command } from "commander";
import { json } from "../report/formats.ts";
import { plainLine } from "../report/plain-text.ts";
import { examples } from "./flags.ts";

interface Flags {
  fleet?: boolean;
  json?: boolean;
}

export function addInit(program: Command): void {
  program
    .command("init")
    .description("write a first fleet.yaml; no file is overwritten")
    .requiredOption("--fleet", "write a fleet.yaml and the starter template")
    .option("--json", "print the result as JSON")
    .addHelpText("after", examples(["xport init --fleet", "start a template's repository"]))
    .action(run);
}

async function run(flags: Flags): Promise<void> {
  const { written, kept } = await (await import("../sync/init-fleet.ts")).initFleet(".");
  const next = 'next: list your repositories under "repos" in fleet.yaml, commit, and run xport sync --diff';
  const lines = [...written.map((path) => `wrote ${path}`), ...kept.map((path) => `kept  ${path}`), next];
  process.stdout.write(
    flags.json
      ? json({ version: 1, command: "init", written, kept })
      : `${lines.map(plainLine).join("\n")}\n`,
  );
}
