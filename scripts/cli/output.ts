import type { Command } from "commander";
import { Option } from "commander";
import { type Format, FORMATS, json } from "../report/formats.ts";
import type { Result } from "../report/outcome.ts";
import { Terminal, type View } from "../report/terminal.ts";
import { describeProblem, problemsOf } from "../system/error.ts";

export interface OutputFlags {
  json?: boolean;
  format: Format;
  quiet?: boolean;
  verbose?: boolean;
}

export function withOutputFlags(command: Command): Command {
  return command
    .addOption(
      new Option("--format <format>", "how to print the result")
        .choices(Object.keys(FORMATS))
        .default("human"),
    )
    .addOption(new Option("--json", "short for --format json").conflicts("format"))
    .option("-q, --quiet", "show only drift and errors");
}

export function isInteractive(stream: NodeJS.WriteStream): boolean {
  return Boolean(stream.isTTY) && !process.env.NO_COLOR && process.env.TERM !== "dumb";
}

export function viewOf({ quiet, verbose }: Partial<OutputFlags>): View {
  return { quiet, verbose, colour: isInteractive(process.stdout) };
}

export function printResult(result: Result, flags: OutputFlags): void {
  process.stdout.write(FORMATS[flags.json ? "json" : flags.format](result, viewOf(flags)));
}

/** For the commands that have no formats beyond these two. */
export function print<R extends object>(
  result: R,
  show: (result: R, out: Terminal) => void,
  flags: Partial<OutputFlags>,
): void {
  const out = new Terminal(viewOf(flags));
  const asJson = flags.json || flags.format === "json";
  if (!asJson) show(result, out);
  process.stdout.write(asJson ? json(result) : out.toString());
}

/** Reports a run that could not start. The arguments are read afresh, since they may be what failed to parse. */
export function printFailure(error: unknown, args: string[]): void {
  const flags = ` ${args.join(" ").split(" -- ")[0]} `;
  const problems = problemsOf(error);
  if (/ (--json|--format[ =]json) /.test(flags)) {
    process.stdout.write(
      json({
        errors: problems.map(({ message, file = null, line = null, column }) => ({
          message,
          file,
          line,
          column,
        })),
      }),
    );
  } else {
    const out = new Terminal({ colour: isInteractive(process.stderr) });
    for (const problem of problems) out.line(["error", "error: "], describeProblem(problem));
    process.stderr.write(out.toString());
  }
  if (flags.includes(" --verbose ") && error instanceof Error) {
    process.stderr.write(`${error.stack?.slice(error.stack.indexOf("\n    at ") + 1)}\n`);
  }
}
