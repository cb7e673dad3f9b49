import type { ReportResult } from "../../schema/results.ts";
import type { Item } from "../results/item.ts";
import { toItems, needingAttention } from "../results/items.ts";
import { headline } from "./markdown.ts";
import { UNNAMED } from "../results/report-result.ts";
import { sanitizeLine } from "../system/sanitize.ts";

const COMMANDS = { error: "error", drift: "warning", warning: "notice", ok: "notice" };

/** Workflow commands, which GitHub shows as annotations on the manifest's own lines. */
export function github(result: ReportResult, ofMembers = false): string {
  const items = toItems(result);
  // A member's manifest is no file of the repository that the workflow runs in.
  const isOwnCheck = !ofMembers && new Set(result.checks.map(({ name }) => name)).size === 1;
  const isOurs = ({ rule, severity }: Item): boolean =>
    severity !== undefined || rule === "template" || rule === "run" || isOwnCheck;
  const lines = needingAttention(items).map((item) => annotation(item, isOurs(item)));
  return `${[...lines, `xport: ${headline(items)}`].join("\n")}\n`;
}

function annotation(
  { level, severity, repo, name, file, line, messages, next }: Item,
  isPlaced: boolean,
): string {
  const title = `${severity ?? level}: ${repo && repo !== UNNAMED ? `${repo}, ` : ""}${name}`;
  const properties = Object.entries({ ...(isPlaced && { file, line }), title }).filter(([, value]) => value);
  const text = [...messages, ...(next ? [`next: ${next}`] : [])].map(escaped).join("%0A");
  return `::${severity ?? COMMANDS[level]} ${properties.map(([key, value]) => `${key}=${escaped(String(value)).replaceAll(":", "%3A").replaceAll(",", "%2C")}`).join(",")}::${text}`;
}

function escaped(text: string): string {
  return sanitizeLine(text).replaceAll("%", "%25");
}
