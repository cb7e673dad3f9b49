import { option } from "../../schema/option.ts";
import { formatJson } from "../report/json.ts";
import { defineCommand } from "./flags.ts";
import { stdout } from "./streams.ts";

export const SCHEMAS = {
  manifest: async () => (await import("../../schema/manifest.ts")).ManifestFile,
  fleet: async () => (await import("../../schema/fleet.ts")).FleetFile,
  member: async () => (await import("../../schema/fleet.ts")).OwnSettings,
  guard: async () => (await import("../../schema/guard.ts")).GuardFile,
  lock: async () => (await import("../../schema/lock.ts")).LockFile,
  baseline: async () => (await import("../../schema/baseline.ts")).BaselineFile,
  cases: async () => (await import("../../schema/cases.ts")).CaseFile,
  result: async () => (await import("../../schema/results.ts")).SavedResult,
};

export const command = defineCommand({
  description: "print a JSON Schema, for editors and validators",
  options: {
    /** The kind of file that the schema describes. `member` is a member's own settings, `guard` is the guard's settings, and `result` is a saved result. */
    file: option.choice(Object.keys(SCHEMAS) as (keyof typeof SCHEMAS)[], "[file]", "which file's schema", {
      default: "manifest",
    }),
    /** Changes nothing, since a schema is always JSON. */
    json: option.boolean("--json", "has no effect: a schema is always JSON"),
  },
  examples: [["xport schema fleet > fleet.schema.json", "completion for fleet.yaml"]],
  async run({ file }) {
    stdout.write(formatJson(await SCHEMAS[file!]()));
  },
});
