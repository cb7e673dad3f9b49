import { posix } from "node:path";
import type { MatrixCase } from "../../schema/parity-results.ts";
import type { ReportResult } from "../../schema/results.ts";
import { groupBy } from "../lib/system/collections.ts";
import { escapeMarkup } from "../lib/text/sanitize.ts";
import { describeAnswer, formatCaseText, groupAnswers } from "./results/failing-cases.ts";
import { getMessagesWithNext, isFailing, type Item } from "./results/item.ts";
import { toItems } from "./results/items.ts";
import { listMatrixViews, listPortsWithStatus, type MatrixView } from "./results/matrix.ts";
import { shortenEnd } from "./shorten.ts";

const MAX_MESSAGE_LENGTH = 500;

interface TestCase {
  xml: string;
  countedIn?: "failures" | "errors" | "skipped";
}

interface Suite {
  name: string;
  tests: TestCase[];
}

/** Renders a suite per repository, with a test for each row and each drifted file, and a suite for each row's cases. */
export function renderJunit(result: ReportResult): string {
  const suites: Suite[] = [
    ...[...groupBy(toItems(result), ({ repo }) => repo || "xport")].map(([name, items]) => ({
      name,
      tests: items.map((item) => toItemTest(item, name)),
    })),
    ...listMatrixViews(result).flatMap(toCaseSuite),
  ];
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites${formatAttributes({ name: "xport", ...countTests(suites.flatMap(({ tests }) => tests)) })}>`,
    ...suites.flatMap(({ name, tests }) => [
      `  <testsuite${formatAttributes({ name, ...countTests(tests) })}>`,
      ...tests.map(({ xml }) => `    ${xml}`),
      "  </testsuite>",
    ]),
    "</testsuites>",
    "",
  ].join("\n");
}

function toItemTest(item: Item, suite: string): TestCase {
  const { name, rule, level, severity, messages, file, line } = item;
  const text = getMessagesWithNext(item).map(escapeMarkup).join("&#10;");
  const element = level === "error" ? "error" : "failure";
  const failed = `<${element}${formatAttributes({ message: messages[0], type: severity ?? level })}>${text}</${element}>`;
  const skipped = level === "unchecked" ? `<skipped${formatAttributes({ message: messages.at(-1) })}/>` : "";
  const body = isFailing(item) ? failed : skipped + (text && `<system-out>${text}</system-out>`);
  const xml = `<testcase${formatAttributes({ name, classname: `${suite}.${rule}`, file, line })}>${body}</testcase>`;
  if (skipped) return { xml, countedIn: "skipped" };
  return isFailing(item) ? { xml, countedIn: `${element}s` } : { xml };
}

function toCaseSuite({ repo, row, label, check }: MatrixView): Suite[] {
  const name = repo ? `${repo}.${label}` : label;
  const cases = row.matrix?.groups.flatMap((group) => group.cases);
  return cases ? [{ name, tests: cases.map((entry) => toCaseTest(entry, name, check?.root ?? ".")) }] : [];
}

/** One test stands for all ports, so that a case that several of them fail is shown once. */
function toCaseTest(entry: MatrixCase, classname: string, root: string): TestCase {
  const { key: name, file, line } = entry;
  const answers = groupAnswers(entry, "failed", "fixed", "known", "unsupported", "not_run");
  if (answers.length === 0) return { xml: `<testcase${formatAttributes({ name, classname })}/>` };
  const summaries = answers.map(
    (answer) => `${answer.ports.join(", ")}: ${describeAnswer(answer).split("\n")[0]}`,
  );
  const message = shortenEnd(summaries.join(" "), MAX_MESSAGE_LENGTH);
  const start = `<testcase${formatAttributes({ name, classname, file: posix.join(root, file), line })}>`;
  if (listPortsWithStatus(entry, "failed", "fixed", "not_run").length === 0)
    return { xml: `${start}<skipped${formatAttributes({ message })}/></testcase>`, countedIn: "skipped" };
  const text = formatCaseText(entry).split("\n").map(escapeMarkup).join("&#10;");
  const failure = `<failure${formatAttributes({ message, type: "drift" })}>${text}</failure>`;
  return { xml: `${start}${failure}</testcase>`, countedIn: "failures" };
}

function countTests(tests: TestCase[]): Record<string, number | undefined> {
  const count = (wanted: TestCase["countedIn"]): number =>
    tests.filter(({ countedIn }) => countedIn === wanted).length;
  return {
    tests: tests.length,
    failures: count("failures"),
    errors: count("errors"),
    skipped: count("skipped") || undefined,
  };
}

function formatAttributes(values: Record<string, string | number | undefined>): string {
  return Object.entries(values)
    .map(([key, value]) => (value === undefined ? "" : ` ${key}="${escapeMarkup(String(value))}"`))
    .join("");
}
