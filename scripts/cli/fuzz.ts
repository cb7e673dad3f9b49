import { option } from "../../schema/option.ts";
import { FuzzOptions } from "../../schema/options.ts";
import { defineCommand } from "./flags.ts";
import { jsonFlag, printSimpleResult } from "./output.ts";
import { stderr } from "./streams.ts";

const LOG_INTERVAL_MS = 2000;
const CLEAR_LINE = "\r\u001B[K";

export const command = defineCommand({
  description: "find inputs on which a row's ports differ, crash or hang; this runs the ports",
  options: {
    ...FuzzOptions,
    ...jsonFlag,
    /** Shows no progress, and no summary unless there is a finding. */
    quiet: option.boolean("-q, --quiet", "show only findings, warnings and errors"),
  },
  library: { fuzz: FuzzOptions },
  examples: [
    ["xport fuzz parser", "try 10,000 inputs: 0 no finding, 1 error, 2 findings"],
    ["xport fuzz parser --time 60 --port js,go", "compare two ports for a minute"],
    ["xport fuzz parser --seed 7 --save cases/fuzz.yaml", "repeat a run, and keep its findings as cases"],
  ],
  async run(flags) {
    const { fuzz } = await import("../ports/fuzz/fuzz.ts");
    const { showFuzz } = await import("../report/human/fuzz.ts");
    const redraws = stderr.isInteractive && !flags.quiet && !flags.debug;
    let shownAt: number | undefined;
    // The first line has the seed, so it stays on the screen even if the run is interrupted.
    const showProgress = (text: string): void => {
      if (redraws && shownAt !== undefined) return void stderr.write(CLEAR_LINE + text);
      if (flags.quiet || performance.now() - (shownAt ?? -Infinity) < LOG_INTERVAL_MS) return;
      shownAt = performance.now();
      stderr.write(`${text}\n`);
    };
    // The first Ctrl-C ends the search, and a second one exits at once, as in every other command.
    const interruption = new AbortController();
    const exits = process.listeners("SIGINT");
    process.removeAllListeners("SIGINT").on("SIGINT", (signal) => {
      if (interruption.signal.aborted) for (const exit of exits) exit(signal);
      interruption.abort();
      stderr.write("\nStopping after this batch. Press Ctrl-C again to quit without a report.\n");
    });
    const result = await fuzz(flags, showProgress, interruption.signal).finally(() => {
      if (redraws) stderr.write(CLEAR_LINE);
    });
    printSimpleResult(result, showFuzz, flags);
    if (interruption.signal.aborted) process.exitCode = 130;
    else if (result.errors.length > 0) process.exitCode = 1;
    else process.exitCode = result.findings.length > 0 ? 2 : 0;
  },
});
