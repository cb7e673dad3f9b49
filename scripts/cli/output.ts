import { appendFileSync } from "node:fs";
import { resolve } from "node:path";
import type { Command } from "commander";
import { option, type ValuesOf } from "../../schema/option.ts";
import type { Problem } from "../../schema/results.ts";
import { type Format, FORMATS, render } from "../report/formats.ts";
import { formatJson, formatJsonChunks } from "../report/json.ts";
import { exitCode, listChecks, type ListResult, type Result } from "../report/results/outcome.ts";
import { toErrorReport } from "../report/results/report-result.ts";
import { isUnsearched } from "../report/results/security.ts";
import { Terminal, type View } from "../report/human/terminal.ts";
import { describeProblem, hasCode, getMessage, getProblems, XportError } from "../lib/system/error.ts";
import { getRelativePath, findRepoRoot } from "../lib/system/paths.ts";
import { formatList } from "../lib/system/text.ts";
import { formatStackTrace } from "./diagnostics.ts";
import { type StandardStream, stderr, stdout } from "./streams.ts";

export const jsonFlag = {
  /** Prints one [JSON](json.md) object and nothing else. */
  json: option.boolean("--json", "print the result as JSON"),
};

/** Only `check` writes an SBOM, and no SBOM can hold the failure of a run. */
const COMMON_FORMATS: Format[] = (Object.keys(FORMATS) as Format[]).filter(
  (format) => format !== "cyclonedx",
);

export const outputFlags = {
  /** Chooses the output format. */
  format: option.choice(COMMON_FORMATS, "--format <format>", "how to print the result", {
    default: "human",
  }),
  /** Prints one [JSON](json.md) object and nothing else. */
  json: option.boolean("--json", "short for --format json", { conflicts: ["format"] }),
  /**
   * Saves the result in this file, and leaves stdout empty. With the default format, only the file gets the result.
   * With any other, the human-readable result also goes to stderr, for the log.
   */
  output: option.string("--output <file>", "write the result there, instead of to stdout"),
  /** Shows only drift and errors. */
  quiet: option.boolean("-q, --quiet", "show only drift and errors"),
};

/** A list has no findings, so the formats that point at files do not apply. */
export const listOutputFlags = {
  ...outputFlags,
  /** Chooses the output format. */
  format: { ...outputFlags.format, choices: ["human", "json", "markdown", "html"] },
};

export const failOnFlag = {
  /** With `drift`, both drift and errors fail the run. With `error`, drift exits 0. */
  failOn: option.choice(["drift", "error"], "--fail-on <level>", "the lowest level that fails the run", {
    default: "drift",
  }),
};

/** Only the results of checks have security fixes. */
export const checkFailOnFlag = {
  /**
   * With `drift`, both drift and errors fail the run. With `error`, drift exits 0. With `security`, only a
   * [possible security fix](../guides/reports.md#security-fixes) exits 2, and a row that was not compared exits 1.
   */
  failOn: option.choice(["drift", "error", "security"], "--fail-on <level>", "what fails the run", {
    default: "drift",
  }),
};

export type OutputFlags = ValuesOf<typeof outputFlags & typeof checkFailOnFlag> & {
  verbose?: boolean;
  observer?: Observer;
};

/** The action watches a command through this. Only a result that has no formats comes with its text. */
export interface Observer {
  /** This may change the command's options, once they are parsed. */
  prepare(command: Command): Promise<void>;
  record(result: object, text?: string): void;
}

/** Prints a result in the format asked for, and sets the exit code. */
export async function printResult(result: Result | ListResult, flags: OutputFlags): Promise<void> {
  flags.observer?.record(result);
  const format = flags.json ? "json" : (flags.format ?? "human");
  const renderChunks = async (view: View): Promise<Iterable<string>> =>
    format === "json" ? formatJsonChunks(result) : [await render(result, format, view)];
  if (flags.output === undefined) {
    for (const chunk of await renderChunks(toView(flags, stdout))) stdout.write(chunk);
  } else {
    // The log of a scheduled run should still say what was found.
    if (format !== "human") stderr.write(await render(result, "human", toView(flags, stderr)));
    await save(flags.output, await renderChunks(toView(flags)));
  }
  process.exitCode = exitCode(result, flags.failOn);
  if (flags.failOn === "security") printUnsearchedRows(result);
  if (format === "github") await addToJobSummary(result);
}

function printUnsearchedRows(result: Result | ListResult): void {
  const names = listChecks(result)!.flatMap(({ name, reports }) =>
    reports.filter(isUnsearched).map(({ area, id }) => `${area}:${id}${name ? ` in ${name}` : ""}`),
  );
  const message = `security fixes could not be ruled out for ${formatList(names)}. Check with --remote --security, and correct what that reports.`;
  if (names.length > 0) printProblems([{ message }]);
}

/** Prints the result of a command whose only formats are human and JSON. */
export function printSimpleResult<R extends object>(
  result: R,
  show: (result: R, out: Terminal) => void,
  flags: OutputFlags,
): void {
  const out = new Terminal(toView(flags, stdout));
  const asJson = flags.json || flags.format === "json";
  if (!asJson || flags.observer) show(result, out);
  flags.observer?.record(result, out.toString());
  stdout.write(asJson ? formatJson(result) : out.toString());
}

/** Reports a run that could not start. The arguments are read again here, since they may be what failed to parse. */
export async function printFailure(error: unknown, args: string[], observer?: Observer): Promise<void> {
  const words = (args.includes("--") ? args.slice(0, args.indexOf("--")) : args).flatMap(
    (word) => /^(--\w+)=(.*)$/.exec(word)?.slice(1) ?? word,
  );
  const getValue = (flag: string): string | undefined =>
    words.includes(flag) ? words[words.lastIndexOf(flag) + 1] : undefined;
  const [problems, output] = [getProblems(error), getValue("--output")];
  const requested = words.includes("--json") ? "json" : getValue("--format");
  const format = COMMON_FORMATS.find((common) => common === requested) ?? "human";
  const result = toErrorReport(problems.map(relativizeToRepoRoot));
  observer?.record(result);
  const text = format === "json" ? formatJsonErrors(problems) : await render(result, format);
  // A saved failure reaches the report that joins the shards, and replaces any older result in that file.
  const isSaved =
    format !== "human" &&
    output !== undefined &&
    !output.startsWith("-") &&
    (await save(output, [text]).then(
      () => true,
      () => false,
    ));
  if (format === "json" ? !isSaved : format !== "human" && output === undefined) stdout.write(text);
  if (format !== "json" || isSaved) printProblems(problems);
  if (format === "github") await addToJobSummary(result);
  if (words.includes("--verbose")) stderr.write(formatStackTrace(error));
}

function formatJsonErrors(problems: Problem[]): string {
  const errors = problems.map(({ message, file = null, line = null, column }) => ({
    message,
    file,
    line,
    column,
  }));
  return formatJson({ errors });
}

function relativizeToRepoRoot(problem: Problem): Problem {
  if (!problem.file) return problem;
  return { ...problem, file: getRelativePath(findRepoRoot(resolve()) ?? resolve(), resolve(problem.file)) };
}

function printProblems(problems: Problem[]): void {
  const out = new Terminal(toView({}, stderr));
  for (const problem of problems) out.line(["error", "error: "], describeProblem(problem));
  stderr.write(out.toString());
}

async function addToJobSummary(result: Result | ListResult): Promise<void> {
  const file = process.env.GITHUB_STEP_SUMMARY;
  if (!file) return;
  try {
    appendFileSync(file, await render(result, "markdown"));
  } catch (error) {
    printProblems([{ message: `GITHUB_STEP_SUMMARY (${file}) could not be written: ${getMessage(error)}` }]);
    process.exitCode = 1;
  }
}

function toView({ quiet, verbose }: OutputFlags, stream?: StandardStream): View {
  return { quiet, verbose, colour: stream?.isInteractive };
}

async function save(file: string, chunks: Iterable<string>): Promise<void> {
  const { writeAtomically, writeChunks } = await import("../lib/system/atomic-write.ts");
  const { isConfigFile } = await import("../lib/config/is-config-file.ts");
  if (await isConfigFile(resolve(file)))
    throw new XportError(`--output ${file} would replace a manifest or a fleet file. Name another file.`);
  try {
    // A device is written to, not replaced. /dev/stdout is one even if it leads to a file, and /dev/shm is a folder.
    (/^\/dev\/(?!shm\/)/.test(resolve(file)) ? writeChunks : writeAtomically)(resolve(file), chunks);
  } catch (error) {
    const reason = hasCode(error, "EISDIR", "EBUSY", "ENOTEMPTY")
      ? "it is a folder. Name a file."
      : getMessage(error);
    throw new XportError(`--output ${file} could not be written: ${reason}`);
  }
}
