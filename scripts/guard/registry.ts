import type { Pack, RuleInfo } from "./rule.ts";
import type { GuardSettings } from "./settings.ts";

interface Listed {
  appliesTo(path: string, settings: GuardSettings): boolean;
  load(): Promise<{ pack: Pack }>;
}

/** The hook runs at every edit, so a pack is loaded only for a file that it applies to. */
export const PACKS: Listed[] = [
  { appliesTo: () => true, load: () => import("./secrets/pack.ts") },
  {
    appliesTo: (path) => isWorkflow(path) || /(^|\/)action\.ya?ml$/.test(path),
    load: () => import("./workflows/pack.ts"),
  },
  { appliesTo: (_, { paths }) => paths !== undefined, load: () => import("./paths/pack.ts") },
];

export const UNUSED_EXEMPTION: RuleInfo = {
  id: "guard/unused-exemption",
  severity: "warning",
  impact: "An exemption that excuses nothing today will silently excuse whatever matches it next.",
  fix: "Remove the exemption.",
};

export const UNSCANNED: RuleInfo = {
  id: "guard/unscanned",
  severity: "warning",
  impact: "A file that is too large, or a workflow that does not parse, may hold anything.",
  fix: "Fix or split the file, or exempt it.",
};

export function isWorkflow(path: string): boolean {
  return /(^|\/)\.github\/workflows\/[^/]+\.ya?ml$/.test(path);
}

export async function listRules(): Promise<RuleInfo[]> {
  const packs = await Promise.all(PACKS.map(({ load }) => load()));
  return [...packs.flatMap(({ pack }) => pack.rules), UNUSED_EXEMPTION, UNSCANNED].map(
    ({ id, severity, impact, fix }) => ({ id, severity, impact, fix }),
  );
}
