import type { ReportResult } from "../../schema/results.ts";
import { sanitizeLine } from "../lib/text/sanitize.ts";
import { formatHeadline, getMessagesWithNext, type Item } from "./results/item.ts";
import { formatItemTitle, selectNeedingAttention, toItems } from "./results/items.ts";

const COMMANDS = { error: "error", drift: "warning", unchecked: "notice", warning: "notice", ok: "notice" };

/** Renders workflow commands, which GitHub shows as annotations on the manifest's own lines. */
export function renderGithub(result: ReportResult, isFleetCheck = false): string {
  const items = toItems(result);
  // A member's manifest is not a file of the repository that the workflow runs in.
  const isOwnCheck = !isFleetCheck && new Set(result.checks.map(({ name }) => name)).size === 1;
  const isInThisRepo = ({ rule, severity }: Item): boolean =>
    severity !== undefined || rule === "template" || rule === "run" || isOwnCheck;
  const lines = selectNeedingAttention(items).map((item) => formatAnnotation(item, isInThisRepo(item)));
  return `${[...lines, `xport: ${formatHeadline(items)}`].join("\n")}\n`;
}

function formatAnnotation(item: Item, hasLocation: boolean): string {
  const { level, severity, file, line } = item;
  const title = `${item.fixes ? "possible security fix" : (severity ?? level)}: ${formatItemTitle(item)}`;
  const properties = Object.entries({ ...(hasLocation && { file, line }), title })
    .filter(([, value]) => value)
    .map(
      ([key, value]) => `${key}=${escapeData(String(value)).replaceAll(":", "%3A").replaceAll(",", "%2C")}`,
    );
  const text = getMessagesWithNext(item).map(escapeData).join("%0A");
  return `::${severity ?? COMMANDS[level]} ${properties.join(",")}::${text}`;
}

function escapeData(text: string): string {
  return sanitizeLine(text).replaceAll("%", "%25");
}
