import type { MatrixCase } from "../../schema/parity-results.ts";
import type { ReportResult, WatchReport } from "../../schema/results.ts";
import { groupBy, unique } from "../lib/system/collections.ts";
import { formatList, pluralize, shortenSha } from "../lib/system/text.ts";
import { escapeText, formatTable, splitReferences, toCodeBlock, toInlineCode } from "../lib/text/markdown.ts";
import { toAheadSection } from "./ahead.ts";
import { toOptOutSection } from "./opt-outs.ts";
import { formatBlocks } from "./content/markdown.ts";
import {
  formatCaseLocation,
  formatCaseText,
  formatFailureTitle,
  listCasesWithStatus,
  LISTED_STATUSES,
} from "./results/failing-cases.ts";
import { formatHeadline, type Item } from "./results/item.ts";
import { selectNeedingAttention, toItems } from "./results/items.ts";
import { describeFailingFiles, describePlannedPorts, summarizeMatrix } from "./results/matrix-summary.ts";
import {
  listMatrixViews,
  listPortsThatRan,
  listPortsWithStatus,
  type MatrixView,
  toCaseKey,
} from "./results/matrix.ts";
import { SECURITY_TITLE } from "./results/security.ts";
import { toWavesSection } from "./results/waves.ts";
import { formatTotals, type ListedPull, toPullTable } from "./prs.ts";
import { shortenEnd, shortenMiddle } from "./shorten.ts";

/** These limits keep the report under the 1 MiB that a job summary may have. */
const MAX_ROWS = 150;
const MAX_MESSAGE_LENGTH = 300;
const MAX_MESSAGES = 5;
const MAX_OPT_OUTS = 30;
const MAX_AHEAD = 30;

/** Checklists and results by case stay within these lengths, so that they never push the rest out of a tracking issue. */
const MAX_MATRICES_LENGTH = 20_000;
const MAX_CHECKLISTS_LENGTH = 15_000;
const MAX_LENGTH_WITH_CASES = 55_000;
const MAX_VERBOSE_MATRICES_LENGTH = 200_000;

export function renderMarkdown(result: ReportResult, verbose = false): string {
  const items = toItems(result);
  const withRepo = unique(items.map(({ repo }) => repo)).length > 1 || result.sync !== null;
  const resolved = (result.since?.resolved ?? []).map(
    ({ repo, name }) => toInlineCode(name) + (repo && ` in ${toInlineCode(repo)}`),
  );
  const withoutManifest = result.checks.flatMap(({ manifest, name }) => (manifest ? [] : toInlineCode(name)));
  const parityRows = listParityRows(result, withRepo);
  const optOuts = toOptOutSection(result.sync?.repos ?? [], MAX_OPT_OUTS);
  const ahead = toAheadSection(result.sync?.repos ?? [], MAX_AHEAD);
  const urgent = selectNeedingAttention(items);
  const [fixes, others] = [urgent.filter((item) => item.fixes), urgent.filter((item) => !item.fixes)];
  const sections = [
    `## xport: ${formatHeadline(items)}`,
    ...formatSection(SECURITY_TITLE, formatAttentionTable(fixes, withRepo)),
    ...formatMatrices(parityRows, verbose ? MAX_VERBOSE_MATRICES_LENGTH : MAX_MATRICES_LENGTH, verbose),
    ...formatSection("Rollout", formatBlocks(toWavesSection(result.sync?.waves).blocks)),
    ...formatSection("Needs attention", formatAttentionTable(others, withRepo)),
    ...formatSection("Open pull requests", formatPullRequests(result.pull_requests ?? [])),
    ...formatSection("Resolved", formatBullets(resolved)),
    ...formatSection("Planned ports", formatBullets(listPlannedLines(parityRows))),
    ...formatSection(ahead.title, formatBlocks(ahead.blocks)),
    ...formatSection(optOuts.title, formatBlocks(optOuts.blocks)),
    ...formatSection("Watched values", formatWatchTable(result.sync?.watch ?? [])),
    ...(withoutManifest.length > 0 ? [`No manifest: ${formatList(withoutManifest, 30)}.`] : []),
  ];
  const spare = MAX_LENGTH_WITH_CASES - sections.join("\n\n").length;
  sections.push(...formatPendingCommits(result, withRepo, Math.min(spare, MAX_CHECKLISTS_LENGTH)));
  const newKeys = new Set(result.since?.new.map(({ key }) => key));
  const room = MAX_LENGTH_WITH_CASES - (verbose ? 0 : sections.join("\n\n").length);
  return `${[...sections, ...formatCaseDetails(parityRows, newKeys, room)].join("\n\n")}\n`;
}

function formatAttentionTable(items: Item[], withRepo: boolean): string[] {
  if (items.length === 0) return [];
  const formatMessage = (message: string): string => escapeText(shortenEnd(message, MAX_MESSAGE_LENGTH));
  const rows = items
    .slice(0, MAX_ROWS)
    .map(({ level, severity, isNew, newFailures, repo, name, criticality, messages, next, fixes }) => [
      `${level === "warning" ? level : `**${fixes ? "security?" : (severity ?? level)}**`}${formatNewMark(isNew, newFailures)}`,
      ...(withRepo ? [repo && toInlineCode(repo, true)] : []),
      toInlineCode(name, true) + (criticality ? `<br>criticality ${criticality}` : ""),
      (fixes ? messages : messages.slice(0, MAX_MESSAGES)).map(formatMessage).join("<br>"),
      next ? toInlineCode(next, true) : "",
    ]);
  const columns = ["State", ...(withRepo ? ["Repository"] : []), "What", "Why", "Next"];
  return [formatTable(columns, rows), ...formatOverflow(items.length)];
}

function formatPullRequests(pulls: ListedPull[]): string[] {
  if (pulls.length === 0) return [];
  return [
    `${formatTotals(pulls)}.`,
    ...formatBlocks([toPullTable(pulls.slice(0, MAX_ROWS), "markdown")]),
    ...formatOverflow(pulls.length),
  ];
}

function formatNewMark(isNew = false, newFailures = 0): string {
  if (isNew) return " (new)";
  return newFailures > 0 ? ` (${pluralize(newFailures, "new failure")})` : "";
}

function formatWatchTable(watch: WatchReport[]): string[] {
  const toCell = (text: string): string => toInlineCode(text, true);
  const rows = watch.map(({ name, newest, values }) => {
    const outdated = Object.keys(values).filter((repo) => values[repo] !== newest);
    const others = [...groupBy(outdated, (repo) => values[repo]!)]
      .slice(0, 10)
      .map(([value, repos]) => `${toCell(value)}: ${formatList(repos.map(toCell))}`);
    return [escapeText(name), newest ? toCell(newest) : "none", others.join("<br>") || "none"];
  });
  return rows.length > 0 ? [formatTable(["Value", "Newest", "Others"], rows)] : [];
}

function formatBullets(lines: string[]): string[] {
  const shown = lines.slice(0, MAX_ROWS).map((line) => `- ${line}`);
  return lines.length > 0 ? [shown.join("\n"), ...formatOverflow(lines.length)] : [];
}

function formatOverflow(total: number): string[] {
  return total > MAX_ROWS ? [`And ${total - MAX_ROWS} more, which \`--format html\` shows.`] : [];
}

function formatSection(title: string, parts: string[]): string[] {
  return parts.length > 0 ? [`### ${title}`, ...parts] : [];
}

const MAX_COMMITS = 30;
const MAX_SUMMARY_LENGTH = 120;

/** Returns a checklist for each fork or specification with pending commits, as far as `room` characters allow. */
function formatPendingCommits({ checks }: ReportResult, withRepo: boolean, room: number): string[] {
  const lists = checks.flatMap(({ name: repo, reports }) =>
    reports.flatMap((row) => {
      if (!("drift" in row) || row.drift.length === 0) return [];
      // Commits are ported oldest first.
      const lines = row.drift
        .slice(-MAX_COMMITS)
        .toReversed()
        .map(({ sha, summary }) => {
          const text = shortenEnd(summary, MAX_SUMMARY_LENGTH);
          return `- [ ] ${toInlineCode(shortenSha(sha))} ${escapeText(text)}`;
        });
      const title = toInlineCode(`${row.area}:${row.id}`) + (withRepo ? ` in ${toInlineCode(repo)}` : "");
      const more = row.drift.length > MAX_COMMITS ? `\n\nAnd ${row.drift.length - MAX_COMMITS} newer.` : "";
      return `${title}\n\n${lines.join("\n")}${more}`;
    }),
  );
  const shown = lists.filter((list) => (room -= list.length + 2) >= 0);
  if (shown.length === 0) return [];
  const hidden = lists.length - shown.length;
  return [
    "### Pending commits",
    ...shown,
    ...(hidden > 0 ? [`And ${hidden} more, which \`--format json\` lists.`] : []),
  ];
}

const MAX_GROUPS = 25;
const MAX_CASES = 10;
const MAX_NAME_LENGTH = 200;

interface TitledRow extends MatrixView {
  title: string;
}

/** Lists the `lang-parity` rows, with those that fail first. */
function listParityRows(result: ReportResult, withRepo: boolean): TitledRow[] {
  return listMatrixViews(result)
    .map((view) => ({
      ...view,
      title: toInlineCode(view.label) + (withRepo && view.repo ? ` in ${toInlineCode(view.repo)}` : ""),
    }))
    .toSorted((a, b) => Number(a.row.severity === "ok") - Number(b.row.severity === "ok"));
}

function formatMatrices(rows: TitledRow[], maxLength: number, verbose = false): string[] {
  const withCases = rows.filter(({ row }) => listPortsThatRan(row).length > 0);
  const blocks = withCases.map(({ row, title }) => {
    const { ports, folder, groups, totals, legend } = summarizeMatrix(row, verbose ? Infinity : MAX_GROUPS);
    const lines = [...groups, ...totals].map((line) => {
      const label = line.isGroup ? formatName(line.label, true) : line.label;
      const cells = [label, ...line.cells.map((cell) => cell.replace("<", "&lt;").replace("~", "\\~"))];
      return cells.map((cell, column) =>
        line === totals[0] || (column > 0 && cell.includes("✗")) ? `**${cell}**` : cell,
      );
    });
    const head = [folder ? `Group in ${formatName(folder, true)}` : "Group", ...ports.map(escapeText)];
    const notes = [legend && `${escapeText(legend)}.`, describeFailingFiles(row, formatName)];
    return [`### Pass rates of ${title}`, formatTable(head, lines), ...notes].filter(Boolean).join("\n\n");
  });
  return fitBlocks(blocks, maxLength, "table");
}

function listPlannedLines(rows: TitledRow[]): string[] {
  return rows.flatMap(({ row, title }) => {
    const planned = describePlannedPorts(row).join(", ");
    return planned ? `${title}: ${escapeText(shortenMiddle(planned, MAX_NAME_LENGTH))}` : [];
  });
}

/** Shows a few cases of each row, and first those that `--since` marks as new. */
function formatCaseDetails(rows: TitledRow[], newKeys: Set<string>, maxLength: number): string[] {
  const blocks = rows.flatMap(({ repo, row, title }) => {
    const isNew = (entry: MatrixCase): boolean =>
      listPortsWithStatus(entry, "failed").some((port) => newKeys.has(toCaseKey(repo, row, entry.key, port)));
    const failing = listCasesWithStatus(row, "failed");
    const ordered = [...failing.filter(isNew), ...failing.filter((entry) => !isNew(entry))];
    return [
      ...formatCases(`${row.api ? "Failures" : "Failing cases"} of ${title}`, ordered, (entry) => {
        const heading = `**${escapeText(formatFailureTitle(entry))}** ${formatName(formatCaseLocation(entry))}`;
        return `${heading}${isNew(entry) ? " (new)" : ""}\n\n${formatCaseBlock(entry)}`;
      }),
      ...LISTED_STATUSES.flatMap(([status, name]) =>
        formatCases(
          status === "fixed" ? `Known failures of ${title} that pass now` : `${title}: ${name}`,
          listCasesWithStatus(row, status),
          (entry) =>
            `- ${formatName(formatCaseLocation(entry))} on ${escapeText(listPortsWithStatus(entry, status).join(", "))}`,
        ),
      ),
    ];
  });
  return fitBlocks(blocks, maxLength, "case");
}

/** The heading and the count of the rest are part of a case's block, so that neither is left standing alone. */
function formatCases(title: string, cases: MatrixCase[], format: (entry: MatrixCase) => string): string[] {
  const blocks = cases.slice(0, MAX_CASES).map(format);
  const rest = cases.length - blocks.length;
  if (blocks.length > 0) blocks[0] = `### ${title}\n\n${blocks[0]}`;
  if (rest > 0) blocks.push(`${blocks.pop()}\n\nAnd ${rest} more, which \`--format html\` shows.`);
  return blocks;
}

/** An invisible character would break the command when it is pasted, so empty quotes split it instead. */
function formatCaseBlock(entry: MatrixCase): string {
  const next = entry.next && splitReferences(entry.next, "''");
  // A block marked as a diff would show the wrong answer in green.
  return toCodeBlock(splitReferences(formatCaseText({ ...entry, next })), "text");
}

function formatName(name: string, inTable = false): string {
  return toInlineCode(shortenMiddle(name, MAX_NAME_LENGTH), inTable);
}

function fitBlocks(blocks: string[], maxLength: number, noun: string): string[] {
  let length = 0;
  const kept = blocks.filter((block) => (length += block.length + 2) <= maxLength);
  if (kept.length === blocks.length) return kept;
  return [...kept, `There is no room for more ${noun}s. \`--format html\` shows them all.`];
}
