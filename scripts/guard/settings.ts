import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Exemption, BuildPathNames } from "../../schema/guard.ts";

export const SETTINGS_FILE = "xport-guard.yaml";
export const LEGACY_ALLOWLIST = ".github/paths-allowlist.yml";

export interface LocatedExemption extends Exemption {
  at: { file: string; line: number };
}

export interface GuardSettings {
  /** Absent where the `path/` rules are off. */
  paths?: BuildPathNames;
  allow: LocatedExemption[];
}

/** The settings of the repository at `top`. Most have none, and then no parser is loaded. Errors name files from `cwd`. */
export async function loadGuardSettings(top: string, cwd = top): Promise<GuardSettings> {
  if (![SETTINGS_FILE, LEGACY_ALLOWLIST].some((file) => existsSync(join(top, file)))) return { allow: [] };
  return (await import("./read-settings.ts")).readGuardSettings(top, cwd);
}
