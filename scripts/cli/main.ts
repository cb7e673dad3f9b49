import { Command, CommanderError } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { hasCode, getMessage, XportError } from "../system/error.ts";
import { findNearest, suggest } from "../system/text.ts";
import { addCheck } from "./check.ts";
import { addDiff } from "./diff.ts";
import { addEach } from "./each.ts";
import { addGuard } from "./guard.ts";
import { addInit } from "./init.ts";
import { addLift } from "./lift.ts";
import { printFailure } from "./output.ts";
import { addReport } from "./report.ts";
import { addSchema } from "./schema.ts";
import { stderr, stdout } from "./streams.ts";
import { addSync } from "./sync.ts";
import { addUpdate } from "./update.ts";

const COMMANDS: Record<string, (program: Command, args: string[]) => void> = {
  check: addCheck,
  diff: addDiff,
  update: addUpdate,
  sync: addSync,
  lift: addLift,
  each: addEach,
  report: addReport,
  guard: addGuard,
  init: addInit,
  schema: addSchema,
};

export async function main(args: string[]): Promise<void> {
  exitOnSignals();
  const program = createProgram(args);
  try {
    await program.parseAsync(args, { from: "user" });
  } catch (error) {
    if (error instanceof CommanderError && error.exitCode === 0) return;
    await printFailure(error instanceof CommanderError ? usageError(error, program) : error, args);
    process.exitCode = 1;
  }
}

function createProgram(args: string[]): Command {
  const program = new Command("xport")
    .description("Keeps code in sync with its upstreams, its ports and a fleet's template.")
    .version(manifest.version)
    .option("-C <dir>", "run as if started in this folder", changeFolder)
    .option("--verbose", "also show what is fine, and stack traces")
    .addHelpText("after", "\nExit codes: 0 in sync, 1 error, 2 drift.")
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({
      writeOut: (text) => stdout.write(text),
      writeErr: (text) => stderr.write(text),
      outputError: () => {},
    })
    .exitOverride();
  // Declaring every command takes a tenth of the start-up.
  const named = Object.hasOwn(COMMANDS, args[0] ?? "") && COMMANDS[args[0]!];
  for (const add of named ? [named] : Object.values(COMMANDS)) add(program, args);
  return program;
}

function changeFolder(dir: string): void {
  try {
    process.chdir(dir || ".");
  } catch (error) {
    throw new XportError(
      `-C ${dir}: ${hasCode(error, "ENOENT", "ENOTDIR") ? "no such folder. Correct the path." : getMessage(error)}`,
    );
  }
}

function usageError({ code, message }: CommanderError, program: Command): XportError {
  const names = Object.keys(COMMANDS);
  const [first = "", second = ""] = program.args;
  const word = code === "commander.help" ? second : first;
  // To commander a misspelt command is an argument of the default one.
  if (/excessArguments|unknownOption|help$/.test(code) && /^[^-]/.test(word) && !names.includes(word)) {
    return new XportError(`unknown command "${word}". ${suggest(word, names)}`);
  }
  const misplaced =
    code.includes("excessArguments") &&
    !names.includes(word) &&
    program.args.find((arg) => names.includes(arg));
  if (misplaced) return new XportError(`flags go after their command. Put "${misplaced}" first.`);
  const [, value = "", choices] = /'([^']*)' is invalid.* Allowed choices are (.*)\.$/.exec(message) ?? [];
  const guess = choices && findNearest(value, choices.split(", "));
  const help = `xport ${names.includes(word) ? word : "check"} --help`;
  const text =
    message.replace(/^error: /, "").replace(/\n\((.*)\)/, ". $1") +
    (guess ? ` Did you mean "${guess}"?` : "");
  return new XportError(text.endsWith("?") ? text : `${text.replace(/\.$/, "")}. See ${help}.`);
}

/** Exiting, unlike dying of the signal, stops child processes and removes temporary folders. */
function exitOnSignals(): void {
  for (const [signal, code] of Object.entries({ SIGHUP: 129, SIGINT: 130, SIGTERM: 143 }))
    process.once(signal, () => process.exit(code));
}
