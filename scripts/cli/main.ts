import { Command, CommanderError } from "commander";
import packageJson from "../../package.json" with { type: "json" };
import { hasCode, getMessage, XportError } from "../lib/system/error.ts";
import { sanitizeLine } from "../lib/text/sanitize.ts";
import { findNearest, suggest } from "../lib/system/text.ts";
import { command as check } from "./check.ts";
import { enableDebugLog, formatStackTrace } from "./diagnostics.ts";
import { type CommandDeclaration, configureCommand, rejectEmptyValues } from "./flags.ts";
import { type Observer, printFailure } from "./output.ts";
import { stderr, stdout } from "./streams.ts";

/** Commands are loaded on demand, except for the default one. */
export const COMMANDS: Record<string, () => Promise<{ command: CommandDeclaration }>> = {
  check: async () => ({ command: check }),
  add: () => import("./add.ts"),
  diff: () => import("./diff.ts"),
  update: () => import("./update.ts"),
  checkout: () => import("./checkout.ts"),
  fuzz: () => import("./fuzz.ts"),
  inventory: () => import("./inventory.ts"),
  sync: () => import("./sync.ts"),
  lift: () => import("./lift.ts"),
  each: () => import("./each.ts"),
  prs: () => import("./prs.ts"),
  report: () => import("./report.ts"),
  guard: () => import("./guard.ts"),
  init: () => import("./init.ts"),
  schema: () => import("./schema.ts"),
};

export async function main(args: string[], observer?: Observer): Promise<void> {
  // Exiting, unlike dying of the signal, stops child processes and removes temporary folders.
  for (const [signal, code] of Object.entries({ SIGHUP: 129, SIGINT: 130, SIGTERM: 143 }))
    process.once(signal, () => process.exit(code));
  const program = await createProgram(args);
  // Every command gets the program's own options among its flags.
  if (observer)
    program.setOptionValue("observer", observer).hook("preAction", (_, command) => observer.prepare(command));
  try {
    await program.parseAsync(args, { from: "user" });
  } catch (error) {
    if (error instanceof CommanderError && error.exitCode === 0) return;
    await printFailure(
      error instanceof CommanderError ? toUsageError(error, program) : error,
      args,
      observer,
    );
    process.exitCode = 1;
  }
}

export function reportCrash(error: unknown): void {
  stderr.write(`error: xport crashed: ${sanitizeLine(getMessage(error))}\n${formatStackTrace(error)}`);
  process.exit(1);
}

export async function createProgram(args: string[]): Promise<Command> {
  const program = new Command("xport")
    .description("Keeps code in sync with its upstreams, its ports and a fleet's template.")
    .version(packageJson.version)
    .option("-C <dir>", "run as if started in this folder", changeFolder)
    .option("--verbose", "also show what is in sync, and stack traces")
    .option("--debug", "log each git command, HTTP call and delivery decision to stderr")
    .hook("preAction", (_, command) => {
      rejectEmptyValues(command);
      if (program.opts().debug || process.env.XPORT_DEBUG === "1") enableDebugLog();
    })
    .addHelpText("after", "\nExit codes: 0 in sync, 1 error, 2 drift.")
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({
      writeOut: (text) => stdout.write(text),
      writeErr: (text) => stderr.write(text),
      outputError: () => {},
    })
    .exitOverride();
  const [first = ""] = args;
  for (const name of Object.hasOwn(COMMANDS, first) ? [first] : Object.keys(COMMANDS))
    configureCommand(
      program.command(name, { isDefault: name === "check" }),
      (await COMMANDS[name]!()).command,
      args,
    );
  return program;
}

function changeFolder(dir: string): void {
  try {
    process.chdir(dir || ".");
  } catch (error) {
    const isMissing = hasCode(error, "ENOENT", "ENOTDIR");
    throw new XportError(`-C ${dir}: ${isMissing ? "no such folder. Correct the path." : getMessage(error)}`);
  }
}

function toUsageError({ code, message }: CommanderError, program: Command): XportError {
  const names = Object.keys(COMMANDS);
  const [first = "", second = ""] = program.args;
  const word = code === "commander.help" ? second : first;
  // Commander takes a misspelled command for an argument of the default command.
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
