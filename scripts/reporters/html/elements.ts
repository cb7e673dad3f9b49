import { groupBy } from "../../system/collections.ts";
import { type Level, RANK } from "../../results/item.ts";
import { type Content, type Markup, markup } from "./markup.ts";

export interface Section {
  id: string;
  title: string;
  lead?: Content;
  body: Markup[];
}

const SIGNS: Record<Level, string> = { error: "✕", drift: "▲", warning: "!", ok: "✓" };
const MAX_NAMES = 3;
const MAX_ROWS = 15;

export function badge(level: Level, label: string = level === "ok" ? "in sync" : level): Markup {
  return markup`<span class="badge ${level}"><span aria-hidden="true">${SIGNS[level]} </span>${label}</span>`;
}

export const NEW = markup`<span class="badge new">new</span>`;

/** The words that the status filter looks for. */
export function stateOf(level: Level, isNew?: boolean): string {
  return isNew ? `${level} new` : level;
}

/** A saved result may hold any text where an address belongs. */
export function link(url: string): Markup {
  return /^https?:\/\//i.test(url) ? markup`<a href="${url}" rel="noreferrer">${url}</a>` : markup`${url}`;
}

export function command(line: string, purpose?: string): Markup {
  return markup`<div class="command"><code>${line}</code>
    <button type="button" data-copy aria-label="Copy ${line}">Copy</button>
    ${purpose && markup`<span class="faint">${purpose}</span>`}</div>`;
}

/** A few names, with the rest folded away. */
export function names(all: string[]): Markup {
  if (all.length <= MAX_NAMES) return markup`<span class="names">${all.join(", ")}</span>`;
  return markup`<details class="names"><summary><span>${all[0]}</span> and ${figure(all.length - 1)} more</summary>
    <p tabindex="0">${all.join(", ")}</p></details>`;
}

export function figure(count: number): string {
  return count.toLocaleString("en-US");
}

export function repositories(count: number): string {
  return `${figure(count)} ${count === 1 ? "repository" : "repositories"}`;
}

/** No rows, no table. */
export function table(label: string, columns: string[], rows: Markup[], kind = ""): Markup[] {
  if (rows.length === 0) return [];
  const head = columns.map((column) => markup`<th scope="col"><span>${column}</span></th>`);
  return [
    markup`<div class="panel" data-most="${MAX_ROWS}">
      <div class="scroll" role="group" aria-label="${label}" tabindex="0">
      <table class="${kind}"><thead><tr>${head}</tr></thead><tbody data-list>${rows}</tbody></table>
      </div></div>`,
  ];
}

export interface Row {
  repo: string;
  level: Level;
  isNew?: boolean;
  cells: Markup;
}

/** The worst first, and repositories whose cells are the same on one line. */
export function sharedRows(rows: Row[]): Markup[] {
  const ordered = rows.toSorted((a, b) => RANK[a.level] - RANK[b.level]);
  const groups = groupBy(ordered, ({ level, isNew, cells }) => stateOf(level, isNew) + cells.source);
  return [...groups.values()].map((same) => {
    const { level, isNew, cells } = same[0]!;
    return markup`<tr data-state="${stateOf(level, isNew)}">
      <th scope="row">${names(same.map(({ repo }) => repo))}${isNew && NEW}</th>${cells}</tr>`;
  });
}
