import type { CaseStatus, MatrixCase, MatrixGroup } from "../../../schema/parity-results.ts";
import type { ReportResult } from "../../../schema/results.ts";
import { pluralize } from "../../lib/system/text.ts";
import { getRowLevel, LEVEL_ORDER } from "../results/item.ts";
import { toRowKey } from "../results/items.ts";
import { describeFailingFiles, describePlannedPorts, findCommonFolder } from "../results/matrix-summary.ts";
import {
  countCases,
  findRowKeyOfCase,
  formatPassRate,
  formatPort,
  getForPort,
  listColumns,
  listColumnTotals,
  listMatrixViews,
  listPortsWithStatus,
  type MatrixView,
  type ParityRow,
  sumCounts,
  toCaseKey,
} from "../results/matrix.ts";
import { shortenEnd } from "../shorten.ts";
import {
  type CaseData,
  CHANGE_CODES,
  NO_CODE,
  type PackedAnswer,
  type PackedCase,
  shortenKey,
  STATUS_CODES,
  STATUS_LABELS,
} from "./case-data.ts";
import { formatNumber, NEW_BADGE, renderBadge, type Section, toFilterState } from "./elements.ts";
import { markup, type Markup, renderJsonData } from "./markup.ts";

const MAX_SHOWN_ROWS = 8;
const MAX_OPEN_ROWS = 3;

/** The data goes at the end of the page, so that a browser shows the tables before it has read every case. */
export function renderMatrices(result: ReportResult): { section: Section; data: Markup[] } {
  const { checks, since } = result;
  const changes = new Map([
    ...(since?.new ?? []).map(({ key }) => [key, CHANGE_CODES.new] as const),
    ...(since?.resolved ?? []).map(({ key }) => [key, CHANGE_CODES.resolved] as const),
  ]);
  const newRows = new Set(since?.new.map(({ key }) => findRowKeyOfCase(key) ?? key));
  const rows = listMatrixViews(result)
    .filter(({ row }) => row.matrix)
    .toSorted((a, b) => LEVEL_ORDER[getRowLevel(a.row)] - LEVEL_ORDER[getRowLevel(b.row)]);
  const parts = rows.map((view, index) => {
    const { repo, row, joined } = view;
    const findChange: FindChange | undefined =
      since && ((key, port) => changes.get(toCaseKey(repo, row, key, port)));
    const groups = rankGroups(row.matrix!.groups);
    const isNew = newRows.has(toRowKey(repo, row));
    const isOpen = index === 0 || rows.length <= MAX_OPEN_ROWS;
    const id = `cases-${index}`;
    const notes = [...(joined ? row.messages : []), describeFailingFiles(row), describePlans(row)];
    const panel = markup`<details class="suite" data-cases="${id}"
      ${" "}data-state="${toFilterState(getRowLevel(row), isNew)}"${isOpen && " open"}>
      <summary>${renderHeading(view, checks.length > 1 && !joined ? repo : "", isNew)}</summary>
      ${renderMatrixTable(row, groups, isNew ? findChange : undefined)}
      ${notes.map((note) => note && markup`<p class="note faint">${note}</p>`)}</details>`;
    return { panel, data: renderJsonData(id, packCases(row, groups, findChange)) };
  });
  const panels = parts.map(({ panel }) => panel);
  const list = markup`<div class="panel" data-most="${MAX_SHOWN_ROWS}"><div data-list>${panels}</div></div>`;
  return {
    section: { id: "cases", title: "Pass rates", body: panels.length > 0 ? [list] : [] },
    data: parts.map(({ data }) => data),
  };
}

function renderHeading({ row, label }: MatrixView, repo: string, isNew: boolean): Markup {
  const { groups } = row.matrix!;
  const count = groups.reduce((sum, { cases }) => sum + cases.length, 0);
  const size = `${formatNumber(count)} ${row.api && !row.cases ? "symbol" : "case"}${count === 1 ? "" : "s"} in ${pluralize(groups.length, "group")}`;
  return markup`${row.name && markup`<b>${row.name}</b> `}<code>${label}</code> ${repo && markup`<b>${repo}</b> `}
    ${renderBadge(getRowLevel(row))} ${isNew && NEW_BADGE} <span class="faint">${size}</span>`;
}

function describePlans(row: ParityRow): string | undefined {
  const planned = describePlannedPorts(row);
  return planned.length > 0 ? `Planned: ${planned.join(", ")}.` : undefined;
}

const MAX_GROUPS = 500;
const BAR_STEPS = 20;

/** Puts the worst groups first. A known failure that passes now is drift, so it ranks as a failure does. */
export function rankGroups(groups: MatrixGroup[]): MatrixGroup[] {
  return groups
    .map((group) => {
      const { failed, known, unsupported = 0, not_run = 0 } = sumCounts(Object.values(group.ports));
      const fixed = group.cases.filter((entry) => listPortsWithStatus(entry, "fixed").length > 0).length;
      return { group, drift: failed + fixed + not_run, known: known + unsupported };
    })
    .toSorted((a, b) => b.drift - a.drift || b.known - a.known)
    .map(({ group }) => group);
}

/** A line's `data-from` and `data-to` give the range of groups that its cells open. */
export function renderMatrixTable(row: ParityRow, groups: MatrixGroup[], findChange?: FindChange): Markup {
  const columns = listColumns(row);
  const renderLine = (label: string, from: number, to: number, className = ""): Markup => {
    const part = groups.slice(from, to);
    const cells = columns.map(({ port, isPlanned }) =>
      isPlanned ? renderGap(className ? "planned" : "–") : renderCell(part, port, findChange),
    );
    return markup`<tr class="${className}" data-from="${from}" data-to="${to}"><th scope="row">${label}</th>${cells}</tr>`;
  };
  const shown = groups.length > MAX_GROUPS + 1 ? groups.slice(0, MAX_GROUPS) : groups;
  const folder = findCommonFolder(row.matrix!.groups);
  const rest = groups.length - shown.length;
  return markup`<div class="scroll matrix" role="group" aria-label="Pass rates of ${row.area}:${row.id}" tabindex="0">
    <table><thead><tr><th scope="col">Group${folder && markup` <span class="faint">in ${folder}</span>`}</th>${columns.map(({ port }) => markup`<th scope="col">${formatPort(row, port)}</th>`)}</tr></thead>
    <tbody>${renderLine(row.api && !row.cases ? "All symbols" : "All cases", 0, groups.length, "total")}${renderCountLines(row)}</tbody>
    <tbody>${shown.map(({ name }, index) => renderLine(name.slice(folder.length), index, index + 1))}
    ${rest > 0 && renderLine(`${formatNumber(rest)} more groups`, shown.length, groups.length)}</tbody></table></div>`;
}

function renderCountLines(row: ParityRow): Markup[] {
  const totals = listColumnTotals(row);
  return (Object.keys(STATUS_LABELS) as CaseStatus[])
    .filter((status) => totals.some((total) => total?.[status]))
    .map((status) => {
      const cells = totals.map((total) =>
        total ? markup`<td>${formatNumber(total[status] ?? 0)}</td>` : renderGap("–"),
      );
      return markup`<tr class="count" data-status="${status}"><th scope="row">${STATUS_LABELS[status]}</th>${cells}</tr>`;
    });
}

function renderGap(text: string): Markup {
  return markup`<td class="gap">${text}</td>`;
}

function renderCell(groups: MatrixGroup[], port: string, findChange?: FindChange): Markup {
  const counts = sumCounts(groups.map(({ ports }) => getForPort(ports, port)));
  const { passed, failed, known, unsupported = 0, not_run = 0 } = counts;
  const total = countCases(counts);
  if (total === 0) return renderGap("not run");
  const cases = groups.flatMap((group) => group.cases);
  const fixed = cases.filter(({ status }) => getForPort(status, port) === "fixed").length;
  const added = findChange ? cases.filter(({ key }) => findChange(key, port) === CHANGE_CODES.new).length : 0;
  const facts = Object.entries({ failed, known, unsupported, "not run": not_run, "now passing": fixed })
    .filter(([, count]) => count > 0)
    .map(([label, count]) => `${formatNumber(count)} ${label}`);
  const tone = failed + not_run > 0 ? "fails" : known + fixed + unsupported > 0 && "known";
  const bar = Math.floor((passed * BAR_STEPS) / total);
  return markup`<td class="rate ${tone || "passes"} bar-${bar}"><b>${formatPassRate(counts)}</b> <small>
    ${[`${formatNumber(passed)}/${formatNumber(total)}`, ...facts].join(" · ")}</small>
    ${added > 0 && markup` <span class="badge new">${formatNumber(added)} new</span>`}</td>`;
}

/** The page's policy forbids `style` attributes, so each length of a cell's bar is a class. */
export const BAR_STYLE = Array.from(
  { length: BAR_STEPS + 1 },
  (_, step) => `.bar-${step} { --passed: ${(step * 100) / BAR_STEPS}%; }`,
).join("\n");

const MAX_TEXT_LENGTH = 20_000;
/** In a larger row, the details of passing cases would take most of the page and of the memory that writes it. */
const MAX_FULLY_DETAILED_CASES = 50_000;

/** Returns the code of what `--since` says about a case on a port. */
type FindChange = (key: string, port: string) => string | undefined;

/** Stores each distinct text once, since ports mostly give the same answer. */
export function packCases(row: ParityRow, groups: MatrixGroup[], findChange?: FindChange): CaseData {
  const { ports } = row.matrix!;
  const ids = new Map([["", 0]]);
  const store = (text = ""): number => {
    if (!ids.has(text)) ids.set(text, ids.size);
    return ids.get(text)!;
  };
  const storeStart = (text?: string): number => store(text && shortenEnd(text, MAX_TEXT_LENGTH));
  const storeValue = (value: unknown): number => storeStart(JSON.stringify(value));
  const isLarge = groups.reduce((sum, { cases }) => sum + cases.length, 0) > MAX_FULLY_DETAILED_CASES;
  const packCase = (entry: MatrixCase, index: number, all: MatrixCase[]): PackedCase => {
    const { key, id, file, line, status } = entry;
    const isBare =
      isLarge && listPortsWithStatus(entry, "failed", "known", "fixed", "unsupported").length === 0;
    const { input, expected, next, answers }: Partial<MatrixCase> = isBare ? {} : entry;
    const statuses = ports.map((port) => {
      const own = getForPort(status, port);
      return own ? STATUS_CODES[own] : NO_CODE;
    });
    const changes = findChange ? ports.map((port) => findChange(key, port) ?? NO_CODE) : [];
    const packedAnswers = (answers ? ports : []).map((port): PackedAnswer => {
      const { actual, reason, diff, note } = getForPort(answers, port) ?? {};
      // A symbol's answer is its place in the port, or null if it is missing.
      const hasNone =
        line !== undefined || ["not_run", "unsupported"].includes(getForPort(status, port) ?? "");
      const shown = hasNone && actual === null ? undefined : actual;
      return [storeValue(shown), storeStart(reason), storeStart(diff), storeStart(note)];
    });
    return [
      shortenKey(key, all[index - 1]?.key ?? ""),
      statuses.join(""),
      changes.some((code) => code !== NO_CODE) ? changes.join("") : "",
      store(key.includes(id) ? "" : id),
      store(line === undefined ? file : `${file}:${line}`),
      storeValue(input),
      storeValue(expected),
      store(next),
      ...packedAnswers,
    ];
  };
  const packed = groups.map(({ name, cases }) => ({ name, cases: cases.map(packCase) }));
  const planned = listColumns(row).flatMap(({ port, isPlanned }) => (isPlanned ? port : []));
  return { ports, planned, texts: [...ids.keys()], groups: packed };
}
