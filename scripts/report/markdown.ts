import type { ReportResult, WatchReport } from "../../schema/results.ts";
import { groupBy, unique } from "../system/collections.ts";
import { listed, plural } from "../system/words.ts";
import type { Item } from "./item.ts";
import { itemsOf, needingAttention } from "./items.ts";
import { code, prose, table } from "./markdown-text.ts";

/** With lines of up to this length, the whole stays under a job summary's 1 MiB. */
const MOST_ROWS = 150;
const LONGEST_MESSAGE = 300;
const MOST_MESSAGES = 5;

export function markdown(result: ReportResult): string {
  const items = itemsOf(result);
  const attention = needingAttention(items);
  const { resolved = [] } = result.since ?? {};
  const withoutManifest = result.checks.filter(({ manifest }) => !manifest).map(({ name }) => code(name));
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
          ({ repo, url, opened }) => `[${code(repo)}](${linkTo(url)}), opened ${prose(opened)}`,
        ),
      ),
    ),
    ...section("Resolved", bullets(resolved.map(({ repo, name }) => `${code(name)} in ${code(repo)}`))),
    ...section("Watched values", watchTable(result.sync?.watch ?? [])),
    ...(withoutManifest.length > 0 ? [`No manifest: ${listed(withoutManifest, 30)}.`] : []),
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
  return `${failures.join(", ") || (isStrict ? "failed under --strict" : "all in step")}${where}${warnings}`;
}

function attentionTable(items: Item[], withRepo: boolean): string[] {
  if (items.length === 0) return [];
  const rows = items
    .slice(0, MOST_ROWS)
    .map(({ level, severity, isNew, repo, name, criticality, messages, next }) => [
      `${level === "warning" ? level : `**${severity ?? level}**`}${isNew ? " (new)" : ""}`,
      ...(withRepo ? [repo && code(repo, true)] : []),
      code(name, true) + (criticality ? `<br>criticality ${criticality}` : ""),
      messages
        .slice(0, MOST_MESSAGES)
        .map((message) =>
          prose(message.length > LONGEST_MESSAGE ? `${message.slice(0, LONGEST_MESSAGE)}…` : message),
        )
        .join("<br>"),
      next ? code(next, true) : "",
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
      .map(([value, repos]) => `${code(value, true)}: ${listed(repos.map((repo) => code(repo, true)))}`);
    return [prose(name), newest ? code(newest, true) : "none", cells.join("<br>") || "none"];
  });
  return rows.length > 0 ? [table(["Value", "Newest", "Others"], rows)] : [];
}

function bullets(lines: string[]): string[] {
  return lines.length > 0
    ? [
        lines
          .slice(0, MOST_ROWS)
          .map((line) => `- ${line}`)
          .join("\n"),
        ...more(lines.length),
      ]
    : [];
}

function more(total: number): string[] {
  return total > MOST_ROWS ? [`And ${total - MOST_ROWS} more, which ${code("--format html")} shows.`] : [];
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
