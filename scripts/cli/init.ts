import { FORGE_TYPES } from "../../schema/forges.ts";
import { option } from "../../schema/option.ts";
import { showInit } from "../report/human/init.ts";
import { XportError } from "../lib/system/error.ts";
import { defineCommand } from "./flags.ts";
import { jsonFlag, printSimpleResult } from "./output.ts";

export const command = defineCommand({
  description: "write a first xport.json or fleet.yaml, and set up a gate, a hook and a schedule",
  options: {
    /** Writes a `fleet.yaml` and the starter template, instead of an `xport.json`. */
    fleet: option.boolean("--fleet", "write a fleet.yaml and the starter template"),
    /**
     * Also sets up these parts, and keeps a manifest or fleet file that exists. [The guide](../guides/gate.md) describes
     * `gate`, `hook` and `schedule`. With `--fleet`, it writes a small fleet instead of the starter template.
     */
    with: option.list("--with <parts>", "set up some of gate, hook and schedule", { conflicts: ["import"] }),
    /** Writes the schedule for this forge. By default, the origin's address or the CI files tell which it is. */
    forge: option.choice(FORGE_TYPES, "--forge <type>", "with --with: the forge that runs the schedule"),
    /** Makes the schedule and a pre-commit hook use this release of xport. The repository may be a URL. */
    action: option.string("--action <repo@ref>", "with --with: the release of xport to use"),
    /** With `--fleet`, converts this configuration of repo-file-sync-action. */
    import: option.string(
      "--import <file>",
      "with --fleet, convert a configuration of repo-file-sync-action",
    ),
    ...jsonFlag,
  },
  examples: [
    ["xport init", "pin every submodule"],
    ["xport init --with gate,hook,schedule", "keep this repository's copies in sync"],
    ["xport init --fleet --with schedule", "start a template's repository"],
    ["xport init --fleet", "write the whole starter template"],
    ["xport init --fleet --import .github/sync.yml", "move from repo-file-sync-action"],
  ],
  async run(flags) {
    if (flags.with) {
      if (flags.action !== undefined && !/^[\w.:/-]+\/[\w.-]+@[\w./-]+$/.test(flags.action))
        throw new XportError(
          `--action ${flags.action} is not a release. Give OWNER/NAME@REF, such as acme/xport@v0.3.0.`,
        );
      const { setUp } = await import("../check/init/setup/setup.ts");
      return printSimpleResult(await setUp(".", flags.with, flags), showInit, flags);
    }
    if (flags.forge || flags.action)
      throw new XportError("--forge and --action apply only to --with. Add that, or drop them.");
    if (flags.import !== undefined) {
      if (!flags.fleet) throw new XportError("--import writes a fleet.yaml. Add --fleet.");
      const { importFleet } = await import("../check/init/import/import-fleet.ts");
      return printSimpleResult(await importFleet(".", flags.import), showInit, flags);
    }
    const init = flags.fleet
      ? (await import("../check/init/init-fleet.ts")).initFleet
      : (await import("../check/init/init-manifest.ts")).initManifest;
    printSimpleResult(await init("."), showInit, flags);
  },
});
