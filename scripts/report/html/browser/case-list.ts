import type { CaseStatus } from "../../../../schema/parity-results.ts";
import { sanitizeLine } from "../../../lib/text/sanitize.ts";
import {
  ANY_PORT,
  type CaseData,
  type CaseFilter,
  CHANGE_CODES,
  filterCases,
  type PackedCase,
  parseCaseData,
  STATUS_CODES,
  STATUS_LABELS,
} from "../case-data.ts";

interface Filters {
  filters: HTMLElement;
  readFilter: () => CaseFilter;
  resetFilter: (status?: string) => void;
}

const PAGE_SIZE = 20;

/** A row's cases are parsed when its matrix is first opened, since a fleet's page may hold many. */
export function addCaseList(suite: HTMLDetailsElement): void {
  if (!suite.open || suite.querySelector(".filters")) return;
  const data = parseCaseData(document.getElementById(suite.dataset.cases!)!.textContent);
  const { filters, readFilter, resetFilter } = createFilters(data);
  const count = createElement("span", { role: "status", tabindex: "-1" });
  const scope = createElement("button", { type: "button", class: "new", title: "Show all groups and ports" });
  const list = createElement("div", {});
  const position = createElement("span", { class: "faint" });
  const previous = createElement("button", { type: "button" }, "Previous");
  const next = createElement("button", { type: "button" }, "Next");
  const pager = createElement("div", { class: "pager" }, previous, position, next);
  let cell: Cell | undefined;
  let matches: PackedCase[] = [];
  let page = 0;

  function showPage(index: number): void {
    page = index;
    const pages = Math.ceil(matches.length / PAGE_SIZE);
    const shown = matches.slice(page * PAGE_SIZE, (page + 1) * PAGE_SIZE);
    list.replaceChildren(...shown.map((entry, place) => renderCase(data, entry, place === 0)));
    position.textContent = `Page ${formatNumber(page + 1)} of ${formatNumber(pages)}`;
    previous.disabled = page === 0;
    next.disabled = page + 1 >= pages;
    pager.hidden = pages <= 1;
  }

  function applyFilter(): void {
    matches = filterCases(data, { ...cell?.filter, ...readFilter() });
    count.textContent = `${formatNumber(matches.length)} ${matches.length === 1 ? "case" : "cases"}`;
    scope.hidden = !cell;
    scope.textContent = `${cell?.label ?? ""} ✕`;
    showPage(0);
  }

  function focusList(): void {
    count.focus({ preventScroll: true });
    filters.scrollIntoView();
  }

  function selectCell(selected?: Cell): void {
    cell?.button.removeAttribute("aria-current");
    cell = selected;
    cell?.button.setAttribute("aria-current", "true");
    if (cell) resetFilter(cell.filter.status);
    applyFilter();
    focusList();
  }

  function turnPage(step: number): void {
    showPage(page + step);
    focusList();
  }

  const results = createElement(
    "div",
    {},
    createElement("div", { class: "scope" }, count, scope),
    list,
    pager,
  );
  filters.addEventListener("input", applyFilter);
  scope.addEventListener("click", () => selectCell());
  previous.addEventListener("click", () => turnPage(-1));
  next.addEventListener("click", () => turnPage(1));
  results.addEventListener("keydown", ({ key }) => key === "Escape" && cell?.button.focus());
  activateCells(suite.querySelector("table")!, selectCell);
  suite.append(filters, results);
  applyFilter();
}

function createFilters({ ports, groups }: CaseData): Filters {
  const hasChanges = groups.some(({ cases }) => cases.some(([, , changes]) => changes));
  const statuses = { ...STATUS_LABELS, ...(hasChanges && { new: "new", resolved: "resolved" }) };
  const portChoices = [
    ["", "–"],
    [String(ANY_PORT), "any port"],
    ...ports.map((port, index) => [String(index), port]),
  ];
  const text = createElement("input", {
    type: "search",
    "aria-label": "Search cases",
    placeholder: "Search names, inputs and answers",
  });
  const failsOn = createSelect("Fails on", portChoices);
  const passesOn = createSelect("Passes on", portChoices);
  const status = createSelect("Status", [["", "any"], ...Object.entries(statuses)]);
  const labels = [failsOn, passesOn, status].map((select) =>
    createElement("label", {}, select.ariaLabel!, select),
  );
  return {
    filters: createElement("div", { class: "filters" }, text, ...labels),
    readFilter: (): CaseFilter => ({
      text: text.value,
      failsOn: readPort(failsOn),
      passesOn: readPort(passesOn),
      status: (status.value || undefined) as CaseFilter["status"],
    }),
    resetFilter(wanted = ""): void {
      text.value = failsOn.value = passesOn.value = "";
      status.value = wanted;
    },
  };
}

function createSelect(label: string, choices: string[][]): HTMLSelectElement {
  const options = choices.map(([value = "", text]) => createElement("option", { value }, text));
  return createElement("select", { "aria-label": label }, ...options);
}

function readPort({ value }: HTMLSelectElement): number | undefined {
  return value ? Number(value) : undefined;
}

interface Cell {
  button: HTMLButtonElement;
  label: string;
  filter: CaseFilter;
}

const MOVES: Record<string, [down: number, right: number]> = {
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
};

/** Turns the cells into buttons. The table is one stop for the Tab key, and the arrow keys move within it. */
function activateCells(table: HTMLTableElement, select: (cell: Cell) => void): void {
  for (const cell of table.querySelectorAll("tbody tr > :not(.gap)")) {
    const button = createElement("button", { type: "button", tabindex: "-1" }, ...cell.childNodes);
    button.addEventListener("click", () => select(describeCell(table, button)));
    cell.append(button);
  }
  let current = table.querySelector("button")!;
  current.tabIndex = 0;
  table.parentElement!.removeAttribute("tabindex");
  table.addEventListener("focusin", ({ target }) => {
    current.tabIndex = -1;
    current = target as HTMLButtonElement;
    current.tabIndex = 0;
  });
  table.addEventListener("keydown", (event) => {
    const move = MOVES[event.key];
    if (!move || event.altKey || event.metaKey) return;
    event.preventDefault();
    findNeighbour(table, current, move)?.focus();
  });
}

function findNeighbour(
  table: HTMLTableElement,
  button: Element,
  [down, right]: [number, number],
): HTMLElement | undefined {
  const row = button.closest("tr")!.rowIndex;
  const column = (button.parentElement as HTMLTableCellElement).cellIndex;
  for (let distance = 1; ; distance++) {
    const cell = table.rows[row + down * distance]?.cells[column + right * distance];
    if (!cell) return undefined;
    const found = cell.querySelector("button");
    if (found) return found;
  }
}

function describeCell(table: HTMLTableElement, button: HTMLButtonElement): Cell {
  const { dataset, cells } = button.closest("tr")!;
  const { from = 0, to = Infinity, status } = dataset;
  const column = (button.parentElement as HTMLTableCellElement).cellIndex;
  const groups = status ? "All cases" : cells[0]!.textContent;
  return {
    button,
    label: column > 0 ? `${groups} on ${table.rows[0]!.cells[column]!.textContent}` : groups,
    filter: {
      from: Number(from),
      to: Number(to),
      port: column > 0 ? column - 1 : undefined,
      status: status as CaseFilter["status"],
    },
  };
}

const LOOKS: Record<CaseStatus, [className: string, sign: string]> = {
  failed: ["error", "✕"],
  not_run: ["error", "∅"],
  unsupported: ["drift", "⊘"],
  fixed: ["drift", "▲"],
  known: ["drift", "~"],
  agreed: ["warning", "="],
  matched: ["ok", "✓"],
};
const STATUSES = Object.keys(LOOKS) as CaseStatus[];

/** The answers are built only when the case is opened. */
function renderCase(data: CaseData, entry: PackedCase, isOpen: boolean): HTMLElement {
  const [key, statuses, changes] = entry;
  const badges = data.ports.map((port, index) => renderStatus(statuses[index]!, port));
  const title = createElement("code", {}, key);
  const summary = createElement("summary", {}, title, ...renderChanges(changes), ...badges);
  const details = createElement("details", { class: "case" }, summary);
  const fill = (): void => {
    if (details.children.length === 1) details.append(renderBody(data, entry));
  };
  summary.addEventListener("click", fill);
  details.addEventListener("toggle", fill);
  if (isOpen) fill();
  details.open = isOpen;
  return details;
}

function renderStatus(code: string, port?: string): HTMLElement {
  const status = STATUSES.find((candidate) => STATUS_CODES[candidate] === code);
  const [className, sign] = status ? LOOKS[status] : ["gap", "–"];
  const label = status ? STATUS_LABELS[status] : "not run";
  const name = port ? `${port}: ${label}` : label;
  const attributes = { class: `badge ${className}`, role: "img", title: name, "aria-label": name };
  return createElement("span", attributes, `${sign} ${port ?? label}`);
}

function renderChanges(codes: string): HTMLElement[] {
  return Object.entries(CHANGE_CODES)
    .filter(([, code]) => codes.includes(code))
    .map(([label]) => createElement("span", { class: `badge ${label === "new" ? "new" : "ok"}` }, label));
}

function renderBody({ ports, planned, texts }: CaseData, entry: PackedCase): HTMLElement {
  const [key, statuses, changes, id, place, input, expected, next, ...answers] = entry;
  const given = Object.entries({ Input: input, Expected: expected })
    .filter(([, value]) => value)
    .map(([label, value]) =>
      createElement("div", {}, createElement("h4", {}, label), renderValue(texts[value]!)),
    );
  const sides = ports.map((port, index) => {
    const [actual, reason, diff, note] = (answers[index] ?? []).map((textId) => texts[textId]);
    const badges = [renderStatus(statuses[index]!), ...renderChanges(changes.charAt(index))];
    return createElement(
      "div",
      { class: "answer" },
      createElement("h4", {}, `${port} `, ...badges),
      actual && renderValue(actual),
      reason && createElement("p", {}, reason),
      note && createElement("p", {}, createElement("b", {}, "Note: "), note),
      diff && renderDiff(diff),
    );
  });
  const gaps = planned.map((port) =>
    createElement("div", { class: "answer gap" }, createElement("h4", {}, port), "planned"),
  );
  const names = [texts[id]!, texts[place]!].filter((name) => !key.includes(name));
  const isBare = given.length === 0 && answers.length === 0;
  return createElement(
    "div",
    {},
    createElement("p", { class: "faint" }, names.join(" · ")),
    given.length > 0 && createElement("div", { class: "sides" }, ...given),
    createElement("div", { class: "sides" }, ...sides, ...gaps),
    isBare && createElement("p", { class: "faint" }, "This page holds no more details of this case."),
    next > 0 && renderCommand(texts[next]!),
  );
}

function renderValue(json: string): HTMLElement {
  return createElement("pre", { tabindex: "0" }, createElement("span", {}, formatValue(json)));
}

/** Text of several lines is shown as it reads. Any other string keeps its quotes, so that "1" differs from 1. */
function formatValue(json: string): string {
  try {
    const value: unknown = JSON.parse(json);
    return typeof value === "string" && value.includes("\n") ? value : JSON.stringify(value, null, 2);
  } catch {
    // A very long value has been cut short, and is no longer JSON.
    return json;
  }
}

function renderDiff(diff: string): HTMLElement {
  const lines = diff
    .trimEnd()
    .split("\n")
    .map((line) => {
      if (/^(@@|--- |\+\+\+ )/.test(line)) return createElement("span", { class: "faint" }, line);
      // The added lines are the wrong answer.
      if (line.startsWith("+")) return createElement("ins", { class: "error" }, line);
      return line.startsWith("-")
        ? createElement("del", { class: "ok" }, line)
        : createElement("span", {}, line);
    });
  return createElement("pre", { tabindex: "0" }, ...lines);
}

function renderCommand(line: string): HTMLElement {
  const button = createElement("button", { type: "button", "data-copy": "" }, "Copy");
  return createElement("div", { class: "command" }, createElement("code", {}, line), button);
}

type Child = Node | string | false | undefined;

/** A string becomes a text node, so text from a case is never parsed as markup. */
function createElement<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Record<string, string>,
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  for (const child of children) if (child) element.append(typeof child === "string" ? reveal(child) : child);
  return element;
}

/** Invisible characters are spelled out. "::" and "##" matter only in a CI log, so they stay as they are. */
function reveal(text: string): string {
  return text.replaceAll(/[^:#\n]+/g, sanitizeLine);
}

function formatNumber(count: number): string {
  return count.toLocaleString("en-US");
}
