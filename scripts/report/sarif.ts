import type { ReportResult } from "../../schema/results.ts";
import packageJson from "../../package.json" with { type: "json" };
import { sha256 } from "../lib/system/hash.ts";
import { unique } from "../lib/system/collections.ts";
import { getMessagesWithNext, type Item } from "./results/item.ts";
import { formatItemTitle, selectNeedingAttention, toItems } from "./results/items.ts";
import { formatJson } from "./json.ts";
import { sanitizeLine } from "../lib/text/sanitize.ts";

const LEVELS = { error: "error", drift: "warning", unchecked: "note", warning: "note", ok: "none" };

const RULES: Record<string, string> = {
  suite: "Every port runs the same cases of a suite, and agrees with the others.",
  "file-fork": "A copied file is in sync with its upstream.",
  "version-pin": "A pinned upstream is up to date.",
  "feature-parity": "A rewritten feature has its code, tests and fixture.",
  "spec-conformance": "An implementation follows its specification's revisions.",
  "lang-parity": "All ports of a feature agree.",
  security: "No pending upstream commit has a message that suggests a security fix.",
  template: "A repository is in sync with the fleet's template.",
  manifest: "The manifest can be read.",
  run: "The run saw the whole fleet.",
};

export function renderSarif(result: ReportResult): string {
  const items = selectNeedingAttention(toItems(result));
  const ids = unique(items.map(({ rule }) => rule));
  const rules = ids.map((id) => ({ id, shortDescription: { text: RULES[id] ?? id } }));
  const counts = new Map<string, number>();
  const results = items.map((item) => {
    const occurrence = (counts.get(item.key) ?? 0) + 1;
    counts.set(item.key, occurrence);
    return {
      ...toSarifResult(item, ids.indexOf(item.rule), result.since !== undefined),
      partialFingerprints: toFingerprints(item.key, occurrence),
    };
  });
  const runs = [{ tool: { driver: { name: "xport", version: packageJson.version, rules } }, results }];
  return formatJson({ $schema: "https://json.schemastore.org/sarif-2.1.0.json", version: "2.1.0", runs });
}

/**
 * GitHub matches alerts by `primaryLocationLineHash` alone. It is made from the item and not from the line's text,
 * since many items share a line, and the file may be in another repository.
 */
function toFingerprints(key: string, occurrence: number): Record<string, string> {
  const hash = sha256(key);
  return { "xport/v1": hash.slice(0, 32), primaryLocationLineHash: `${hash.slice(0, 16)}:${occurrence}` };
}

function toSarifResult(item: Item, ruleIndex: number, hasBaseline: boolean): object {
  const { rule, level, severity, file = "xport.json", line, isNew, newFailures } = item;
  const lines = [`${formatItemTitle(item)}:`, ...getMessagesWithNext(item)];
  const text = lines.map(sanitizeLine).join("\n");
  const uri = file.toWellFormed().split("/").map(encodeURIComponent).join("/");
  const stateIfNotNew = newFailures ? "updated" : "unchanged";
  return {
    ruleId: rule,
    ruleIndex,
    level: severity ?? LEVELS[level],
    // In a message, brackets make a link and braces a placeholder.
    message: { text: text.replaceAll(/[\\[\]]/g, "\\$&").replaceAll(/[{}]/g, "$&$&") },
    locations: [{ physicalLocation: { artifactLocation: { uri }, region: { startLine: line || 1 } } }],
    ...(hasBaseline && { baselineState: isNew ? "new" : stateIfNotNew }),
  };
}
