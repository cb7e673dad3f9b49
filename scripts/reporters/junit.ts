import type { ReportResult } from "../../schema/results.ts";
import { groupBy } from "../system/collections.ts";
import type { Item } from "../results/item.ts";
import { toItems } from "../results/items.ts";
import { escapeMarkup } from "../system/sanitize.ts";

/** A suite a repository, and a test case for each row and each drifted file. */
export function junit(result: ReportResult): string {
  const items = toItems(result);
  const suites = [...groupBy(items, ({ repo }) => repo || "xport")].flatMap(([name, cases]) => [
    `  <testsuite${attributes({ name, ...counts(cases) })}>`,
    ...cases.map((item) => `    ${testCase(item, name)}`),
    "  </testsuite>",
  ]);
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites${attributes({ name: "xport", ...counts(items) })}>`,
    ...suites,
    "</testsuites>",
    "",
  ].join("\n");
}

function testCase({ name, rule, level, severity, messages, next, file, line }: Item, suite: string): string {
  const text = [...messages, ...(next ? [`next: ${next}`] : [])].map(escapeMarkup).join("&#10;");
  const element = level === "error" ? "error" : "failure";
  const failed = `<${element}${attributes({ message: messages[0], type: severity ?? level })}>${text}</${element}>`;
  const body = level === "error" || level === "drift" ? failed : text && `<system-out>${text}</system-out>`;
  return `<testcase${attributes({ name, classname: `${suite}.${rule}`, file, line })}>${body}</testcase>`;
}

function counts(items: Item[]): Record<string, number> {
  const count = (wanted: string): number => items.filter(({ level }) => level === wanted).length;
  return { tests: items.length, failures: count("drift"), errors: count("error") };
}

function attributes(values: Record<string, string | number | undefined>): string {
  return Object.entries(values)
    .map(([key, value]) => (value === undefined ? "" : ` ${key}="${escapeMarkup(String(value))}"`))
    .join("");
}
