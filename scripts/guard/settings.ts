import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Exemption, PathWords } from "../../schema/guard.ts";

export const SETTINGS_FILE = "xport-guard.yaml";
export const OLDER_ALLOWLIST = ".github/paths-allowlist.yml";

export interface PlacedExemption extends Exemption {
  at: { file: string; line: number };
}

export interface GuardSettings {
  /** Absent where the `path/` rules are off. */
  paths?: PathWords;
  allow: PlacedExemption[];
}

/** The settings of the repository at `top`. Most have none, and then no parser is loaded. Errors name files from `cwd`. */
export async function guardSettings(top: string, cwd = top): Promise<GuardSettings> {
  if (![SETTINGS_FILE, OLDER_ALLOWLIST].some((file) => existsSync(join(top, file)))) return { allow: [] };
  return (await import("./read-settings.ts")).readGuardSettings(top, cwd);
}
