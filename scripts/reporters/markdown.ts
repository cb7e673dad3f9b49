import type { ReportResult, WatchReport } from "../../schema/results.ts";
import { groupBy, unique } from "../system/collections.ts";
import { formatList, plural } from "../system/text.ts";
import type { Item } from "../results/item.ts";
import { toItems, needingAttention } from "../results/items.ts";
import { inlineCode, escapeText, table } from "./markdown-text.ts";

/** With lines of up to this length, the whole stays under a job summary's 1 MiB. */
const MAX_ROWS = 150;
const LONGEST_MESSAGE = 300;
const MAX_MESSAGES = 5;

export function renderMarkdown(result: ReportResult): string {
  const items = toItems(result);
  const attention = needingAttention(items);
  const { resolved = [] } = result.since ?? {};
  const withoutManifest = result.checks
    .filter(({ manifest }) => !manifest)
    .map(({ name }) => inlineCode(name));
  const sections = [
    `## xport: ${headline(items)}`,
    ...section(
      "Needs attention",
      attentionTable(attention, unique(items.map(({ repo }) => repo)).length > 1 || result.sync !== null),
    ),
    ...section(
      "Open pull requests",
      bullets(
        (result.pull_requests ?? []).map(
          ({ repo, url, opened }) => `[${inlineCode(repo)}](${linkTo(url)}), opened ${escapeText(opened)}`,
        ),
      ),
    ),
    ...section(
      "Resolved",
      bullets(resolved.map(({ repo, name }) => `${inlineCode(name)} in ${inlineCode(repo)}`)),
    ),
    ...section("Watched values", watchTable(result.sync?.watch ?? [])),
    ...(withoutManifest.length > 0 ? [`No manifest: ${formatList(withoutManifest, 30)}.`] : []),
  ];
  return `${sections.join("\n\n")}\n`;
}

export function headline(items: Item[]): string {
  const count = (level: string): number =>
    items.filter((item) => (item.severity ?? item.level) === level).length;
  const isStrict = items.some(({ level, severity }) => severity && level === "drift");
  const repos = unique(items.map(({ repo }) => repo).filter(Boolean));
  const behind = unique(
    items
      .filter(({ repo, level }) => repo && (level === "drift" || level === "error"))
      .map(({ repo }) => repo),
  );
  const failures = [
    count("error") > 0 && plural(count("error"), "error"),
    count("drift") > 0 && `${count("drift")} drifted`,
  ].filter(Boolean);
  const where =
    repos.length > 1
      ? ` in ${failures.length > 0 ? `${behind.length} of ` : ""}${repos.length} repositories`
      : "";
  const warnings = count("warning") > 0 ? `, ${plural(count("warning"), "warning")}` : "";
  return `${failures.join(", ") || (isStrict ? "failed under --strict" : "all in sync")}${where}${warnings}`;
}

function attentionTable(items: Item[], withRepo: boolean): string[] {
  if (items.length === 0) return [];
  const rows = items
    .slice(0, MAX_ROWS)
    .map(({ level, severity, isNew, repo, name, criticality, messages, next }) => [
      `${level === "warning" ? level : `**${severity ?? level}**`}${isNew ? " (new)" : ""}`,
      ...(withRepo ? [repo && inlineCode(repo, true)] : []),
      inlineCode(name, true) + (criticality ? `<br>criticality ${criticality}` : ""),
      messages
        .slice(0, MAX_MESSAGES)
        .map((message) =>
          escapeText(message.length > LONGEST_MESSAGE ? `${message.slice(0, LONGEST_MESSAGE)}…` : message),
        )
        .join("<br>"),
      next ? inlineCode(next, true) : "",
    ]);
  return [
    table(["State", ...(withRepo ? ["Repository"] : []), "What", "Why", "Next"], rows),
    ...more(items.length),
  ];
}

function watchTable(watch: WatchReport[]): string[] {
  const rows = watch.map(({ name, newest, values }) => {
    const others = [
      ...groupBy(
        Object.keys(values).filter((repo) => values[repo] !== newest),
        (repo) => values[repo]!,
      ),
    ];
    const cells = others
      .slice(0, 10)
      .map(
        ([value, repos]) =>
          `${inlineCode(value, true)}: ${formatList(repos.map((repo) => inlineCode(repo, true)))}`,
      );
    return [escapeText(name), newest ? inlineCode(newest, true) : "none", cells.join("<br>") || "none"];
  });
  return rows.length > 0 ? [table(["Value", "Newest", "Others"], rows)] : [];
}

function bullets(lines: string[]): string[] {
  return lines.length > 0
    ? [
        lines
          .slice(0, MAX_ROWS)
          .map((line) => `- ${line}`)
          .join("\n"),
        ...more(lines.length),
      ]
    : [];
}

function more(total: number): string[] {
  return total > MAX_ROWS
    ? [`And ${total - MAX_ROWS} more, which ${inlineCode("--format html")} shows.`]
    : [];
}

function section(title: string, parts: string[]): string[] {
  return parts.length > 0 ? [`### ${title}`, ...parts] : [];
}

/** A saved result may hold any text where an address belongs. */
function linkTo(url: string): string {
  return /^https?:\/\//i.test(url)
    ? url.replaceAll(
        /[^\w:/.~%?=&#+-]/g,
        (mark) => `%${(mark.charCodeAt(0) & 0xff).toString(16).padStart(2, "0")}`,
      )
    : "#";
}
