import { groupBy } from "../../lib/system/collections.ts";
import { type Level, LEVEL_ORDER } from "../results/item.ts";
import { type MarkupContent, type Markup, markup } from "./markup.ts";

export interface Section {
  id: string;
  title: string;
  lead?: MarkupContent;
  body: Markup[];
}

const SIGNS: Record<Level, string> = { error: "✕", drift: "▲", unchecked: "?", warning: "!", ok: "✓" };
const MAX_NAMES = 3;
const MAX_ROWS = 15;

export function renderBadge(level: Level, label: string = level === "ok" ? "in sync" : level): Markup {
  return markup`<span class="badge ${level}"><span aria-hidden="true">${SIGNS[level]} </span>${label}</span>`;
}

export const NEW_BADGE = markup`<span class="badge new">new</span>`;

/** Returns the `data-state` value, which the status filter searches. */
export function toFilterState(level: Level, isNew?: boolean): string {
  return isNew ? `${level} new` : level;
}

/** A saved result may hold any text where a URL belongs. */
export function renderLink(url: string, text = url): Markup {
  return /^https?:\/\//i.test(url) ? markup`<a href="${url}" rel="noreferrer">${text}</a>` : markup`${text}`;
}

export function renderCommand(line: string, purpose?: string): Markup {
  return markup`<div class="command"><code>${line}</code>
    <button type="button" data-copy aria-label="Copy ${line}">Copy</button>
    ${purpose && markup`<span class="faint">${purpose}</span>`}</div>`;
}

/** A long list is collapsed to its first name. */
export function renderNames(all: string[]): Markup {
  if (all.length <= MAX_NAMES) return markup`<span class="names">${all.join(", ")}</span>`;
  return markup`<details class="names"><summary><span>${all[0]}</span> and ${formatNumber(all.length - 1)} more</summary>
    <p tabindex="0">${all.join(", ")}</p></details>`;
}

export function formatNumber(count: number): string {
  return count.toLocaleString("en-US");
}

export function formatRepoCount(count: number): string {
  return `${formatNumber(count)} ${count === 1 ? "repository" : "repositories"}`;
}

/** A count that is undefined gets no tile. */
export function renderTiles(
  counts: readonly (readonly [label: string, count: number | undefined])[],
): Markup {
  const tiles = counts.map(
    ([label, count]) =>
      count !== undefined && markup`<div><dt>${label}</dt><dd>${formatNumber(count)}</dd></div>`,
  );
  return markup`<dl>${tiles}</dl>`;
}

export function renderTable(
  label: string,
  columns: string[],
  rows: Markup[],
  className = "",
  maxRows = MAX_ROWS,
): Markup[] {
  if (rows.length === 0) return [];
  const head = columns.map((column) => markup`<th scope="col"><span>${column}</span></th>`);
  return [
    markup`<div class="panel" data-most="${maxRows}">
      <div class="scroll" role="group" aria-label="${label}" tabindex="0">
      <table class="${className}"><thead><tr>${head}</tr></thead><tbody data-list>${rows}</tbody></table>
      </div></div>`,
  ];
}

export interface TableRow {
  repo: string;
  level: Level;
  isNew?: boolean;
  cells: Markup;
}

/** Puts the worst rows first, and merges repositories with identical cells into one row. */
export function renderMergedRows(rows: TableRow[]): Markup[] {
  const ordered = rows.toSorted((a, b) => LEVEL_ORDER[a.level] - LEVEL_ORDER[b.level]);
  const groups = groupBy(ordered, ({ level, isNew, cells }) => toFilterState(level, isNew) + cells.source);
  return [...groups.values()].map((group) => {
    const { level, isNew, cells } = group[0]!;
    return markup`<tr data-state="${toFilterState(level, isNew)}">
      <th scope="row">${renderNames(group.map(({ repo }) => repo))}${isNew && NEW_BADGE}</th>${cells}</tr>`;
  });
}

/** Stores each distinct diff once. The page's script copies it into a `<details>` element when that opens. */
export class DiffStore {
  readonly #ids = new Map<string, number>();

  renderDetails(title: string, diff: string): Markup {
    if (!this.#ids.has(diff)) this.#ids.set(diff, this.#ids.size);
    return markup`<details data-diff="diff-${this.#ids.get(diff)}"><summary>${title}</summary></details>`;
  }

  renderTemplates(): Markup[] {
    return [...this.#ids].map(([diff, id]) => {
      const lines = diff.replace(/\n$/, "").split("\n").map(renderDiffLine);
      return markup`<template id="diff-${id}"><pre tabindex="0">${lines}</pre></template>`;
    });
  }
}

function renderDiffLine(line: string): Markup {
  if (/^(@@|--- |\+\+\+ )/.test(line)) return markup`<span class="faint">${line}</span>`;
  if (line.startsWith("+")) return markup`<ins>${line}</ins>`;
  return line.startsWith("-") ? markup`<del>${line}</del>` : markup`<span>${line}</span>`;
}
