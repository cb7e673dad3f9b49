import { resolve } from "node:path";
import { option } from "../../schema/option.ts";
import { CheckOptions, FleetCheckOptions, selection } from "../../schema/options.ts";
// Every other command is loaded on demand. This one is the default, and the build makes it part of start-up.
import { check } from "../check/check.ts";
import { findManifest } from "../lib/config/find-manifest.ts";
import { XportError } from "../lib/system/error.ts";
import { getRelativePath } from "../lib/system/paths.ts";
import { FORMATS } from "../report/formats.ts";
import { defineCommand } from "./flags.ts";
import { toFleetOptions } from "./fleet-flags.ts";
import { checkFailOnFlag, outputFlags, printResult } from "./output.ts";

export const command = defineCommand({
  description: "report drift from upstreams and between ports (the default command)",
  options: {
    ...CheckOptions,
    /**
     * Checks every member of this fleet against its own manifest, as `--remote --confine` does. `--group`, `--shard`
     * and `--jobs` need it.
     */
    fleet: option.string("--fleet <file>", "check every member's own manifest, as --remote --confine does", {
      conflicts: [
        "manifest",
        "fetch",
        "maxAge",
        "verifyForks",
        "run",
        "case",
        "ports",
        "updateSnapshots",
        "updateBaseline",
        "areas",
        "kinds",
        "ids",
      ],
    }),
    ...selection,
    ...outputFlags,
    /** Chooses the output format. `cyclonedx` writes [an SBOM](../guides/reports.md#an-sbom-of-copies-and-pins). */
    format: { ...outputFlags.format, choices: Object.keys(FORMATS) },
    ...checkFailOnFlag,
  },
  library: { check: CheckOptions, checkFleet: FleetCheckOptions },
  examples: [
    ["xport check --fetch", "the gate: 0 in sync, 1 error, 2 drift"],
    ["xport check", "use no network, and compare only with the submodules"],
    ["xport check --remote --kind version-pin --json", "compare the pins with their upstreams, as JSON"],
    ["xport check --fetch --confine", "the gate for a branch that you do not trust"],
    ["xport check --remote --verify-forks", "also test each fork point against the content of the copy"],
    ["xport check --remote --fail-on security", "exit 2 only where a security fix seems to be missing"],
    ["xport check --run", "also run shared cases on every port"],
    ["xport check --run --port go --case 'npm*'", "run some cases on one port"],
    ["xport check --run --update-baseline", "accept today's failures, so that only changes are drift"],
    ["xport check --fleet fleet.yaml --format html --output drift.html", "report every member on one page"],
  ],
  async run(flags) {
    flags.security ||= flags.failOn === "security";
    const components = flags.format === "cyclonedx";
    if (flags.fleet !== undefined) {
      if (components)
        throw new XportError("an SBOM describes one repository. Drop --fleet, or choose another format.");
      const { checkFleet } = await import("../check/check-fleet.ts");
      return printResult(await checkFleet(toFleetOptions(flags)), flags);
    }
    if (flags.groups || flags.shard || flags.jobs)
      throw new XportError("--group, --shard and --jobs apply only to a fleet. Add --fleet, or drop them.");
    // With memory to spare, V8 lets the heap grow to four times what is in use, which a large suite cannot afford.
    if (flags.run) (await import("node:v8")).setFlagsFromString("--heap-growing-percent=30");
    const allAnswers = flags.format === "html" || (flags.verbose && (flags.json || flags.format === "json"));
    const result = await check({ ...flags, allAnswers, components }).catch((error: unknown) => {
      throw flags.format === "human" || flags.format === "json" ? error : relativizeProblems(error, flags);
    });
    await printResult(result, flags);
  },
});

/** A manifest's errors name files from the manifest's root, which the formats that point at files do not know. */
function relativizeProblems(error: unknown, flags: CheckOptions): unknown {
  if (!(error instanceof XportError)) return error;
  const relativize = (file: string): string =>
    getRelativePath(resolve(), resolve(findManifest(flags).root, file));
  return new XportError(
    error.problems.map((problem) => ({ ...problem, file: problem.file && relativize(problem.file) })),
  );
}
