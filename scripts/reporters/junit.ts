import type { ReportResult } from "../../schema/results.ts";
import { groupBy } from "../system/collections.ts";
import { getMessagesWithNext, isFailing, type Item } from "../results/item.ts";
import { toItems } from "../results/items.ts";
import { escapeMarkup } from "../system/sanitize.ts";

/** Renders one suite per repository, with a test case for each row and each drifted file. */
export function renderJunit(result: ReportResult): string {
  const items = toItems(result);
  const suites = [...groupBy(items, ({ repo }) => repo || "xport")].flatMap(([name, cases]) => [
    `  <testsuite${formatAttributes({ name, ...countTests(cases) })}>`,
    ...cases.map((item) => `    ${formatTestCase(item, name)}`),
    "  </testsuite>",
  ]);
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites${formatAttributes({ name: "xport", ...countTests(items) })}>`,
    ...suites,
    "</testsuites>",
    "",
  ].join("\n");
}

function formatTestCase(item: Item, suite: string): string {
  const { name, rule, level, severity, messages, file, line } = item;
  const text = getMessagesWithNext(item).map(escapeMarkup).join("&#10;");
  const element = level === "error" ? "error" : "failure";
  const failed = `<${element}${formatAttributes({ message: messages[0], type: severity ?? level })}>${text}</${element}>`;
  const body = isFailing(item) ? failed : text && `<system-out>${text}</system-out>`;
  return `<testcase${formatAttributes({ name, classname: `${suite}.${rule}`, file, line })}>${body}</testcase>`;
}

function countTests(items: Item[]): Record<string, number> {
  const count = (wanted: string): number => items.filter(({ level }) => level === wanted).length;
  return { tests: items.length, failures: count("drift"), errors: count("error") };
}

function formatAttributes(values: Record<string, string | number | undefined>): string {
  return Object.entries(values)
    .map(([key, value]) => (value === undefined ? "" : ` ${key}="${escapeMarkup(String(value))}"`))
    .join("");
}
