import type {
  Mark,
  RepoCheck,
  ReportOf,
  ReportResult,
  RowReport,
  WatchReport,
} from "../../../schema/results.ts";
import { groupBy } from "../../lib/system/collections.ts";
import { pluralize, shortenRef } from "../../lib/system/text.ts";
import { toAheadSection } from "../ahead.ts";
import { renderSection } from "../content/html.ts";
import { toOptOutSection } from "../opt-outs.ts";
import { formatTotals, toPullsSection, toPullTable } from "../prs.ts";
import { formatHeadline, getCheckLevel, getRowLevel, type Item } from "../results/item.ts";
import { toItems, toRowKey } from "../results/items.ts";
import {
  countCases,
  findRowKeyOfCase,
  formatPassRate,
  formatPort,
  getForPort,
  getPortTotals,
  isParityRow,
  listMatrixViews,
  omitJoinedGroups,
} from "../results/matrix.ts";
import { toWavesSection } from "../results/waves.ts";
import { groupByCause, renderCauseSections, renderSummary } from "./causes.ts";
import { renderDocument } from "./document.ts";
import {
  DiffStore,
  formatNumber,
  NEW_BADGE,
  renderBadge,
  renderLink,
  renderMergedRows,
  renderNames,
  renderTable,
  type Section,
  type TableRow,
  toFilterState,
} from "./elements.ts";
import { renderFilesSection } from "./files.ts";
import { markup, type Markup } from "./markup.ts";
import { renderMatrices } from "./matrix.ts";

const STATES = {
  "": "All",
  error: "Errors",
  drift: "Drift",
  unchecked: "Unchecked",
  warning: "Warnings",
  ok: "In sync",
};

export function renderHtml(result: ReportResult): string {
  const { sync, checks, since } = result;
  const items = toItems(result);
  const causes = groupByCause(result, items);
  const newKeys = new Set(since?.new.map(({ key }) => key));
  const diffs = new DiffStore();
  const matrices = renderMatrices(result);
  const [security, ...otherCauses] = renderCauseSections(causes, diffs);
  const sections = [
    security!,
    matrices.section,
    ...otherCauses,
    renderSection(toWavesSection(sync?.waves), diffs),
    ...(sync ? [renderFilesSection(sync, newKeys)] : []),
    renderPortsSection(result, newKeys),
    renderPinsSection(checks, newKeys),
    renderSection(toAheadSection(sync?.repos ?? []), diffs),
    renderSection(toOptOutSection(sync?.repos ?? []), diffs),
    renderWatchSection(sync?.watch ?? []),
    renderPullRequestsSection(result, diffs),
    renderSinceSection(result, items),
    renderManifestsSection(checks),
  ];
  return renderDocument({
    title: formatHeadline(items),
    header: renderSummary(result, items, causes.flat(), renderLead(result)),
    states: since ? { ...STATES, new: "New" } : STATES,
    sections,
    data: [diffs.renderTemplates(), matrices.data],
  });
}

/** A page about one suite leads with its ports. Any other leads with what is out of sync. */
function renderLead(result: ReportResult): Markup | undefined {
  const [view, ...others] = listMatrixViews(result).filter(({ row }) => row.matrix);
  const hasOtherKinds = result.sync || result.checks.some(({ reports }) => !reports.every(isParityRow));
  if (!view || others.length > 0 || hasOtherKinds) return undefined;
  const { row, label, joined } = view;
  const rates = row.matrix!.ports.map((port) => {
    const revision = getForPort(joined?.revisions, port) ?? row.suites?.find((run) => run.revision)?.revision;
    const shown = revision?.replace(/^[\da-f]{40,}/, shortenRef);
    return markup`<div><dt>${formatPort(row, port)}${shown && `, suite at ${shown}`}</dt>
      <dd>${formatPassRate(getPortTotals(row, port))}</dd></div>`;
  });
  return markup`<h1>${row.name ?? label}</h1><dl>${rates}</dl>`;
}

function renderTableSection(id: string, title: string, columns: string[], rows: Markup[]): Section {
  return { id, title, body: renderTable(title, columns, rows) };
}

function renderWatchSection(watch: WatchReport[]): Section {
  const rows = watch.flatMap(({ name, newest, values }) =>
    [...groupBy(Object.keys(values), (repo) => values[repo]!)].map(([value, repos]) => {
      const levelIfDifferent = newest === null ? "warning" : "drift";
      const level = value === newest ? "ok" : levelIfDifferent;
      const state = renderBadge(level, level === "ok" ? "newest" : "differs");
      return markup`<tr data-state="${level}"><th scope="row">${name}</th><td><code>${value}</code></td>
        <td>${state}</td><td><code>${newest ?? "–"}</code></td><td>${renderNames(repos)}</td></tr>`;
    }),
  );
  const columns = ["Name", "Value", "State", "Newest", "Repositories"];
  return renderTableSection("watch", "Watched values", columns, rows);
}

/** Shows the pull requests that the forge listed, oldest first, or else those that the run itself left open. */
function renderPullRequestsSection({ pull_requests, sync }: ReportResult, diffs: DiffStore): Section {
  if (pull_requests) {
    const section = toPullsSection(pull_requests, toPullTable(pull_requests, "html"));
    return renderSection({ ...section, lead: `${formatTotals(pull_requests)}.` }, diffs);
  }
  const rows = (sync?.repos ?? []).flatMap(({ name, delivery }) =>
    delivery?.url && ["created", "updated", "unchanged", "held"].includes(delivery.state)
      ? markup`<tr data-state="drift"><th scope="row">${name}</th><td>${renderLink(delivery.url)}</td></tr>`
      : [],
  );
  return renderTableSection("pulls", "Open pull requests", ["Repository", "Pull request"], rows);
}

function renderSinceSection({ since }: ReportResult, items: Item[]): Section {
  const errors = new Set(items.filter(({ level }) => level === "error").map(({ key }) => key));
  const rows = [
    ...renderMarkRows(limitCaseMarks(since?.new), NEW_BADGE, ({ key }) =>
      toFilterState(errors.has(key) ? "error" : "drift", true),
    ),
    ...renderMarkRows(limitCaseMarks(since?.resolved), renderBadge("ok", "resolved"), () => "ok"),
  ];
  return renderTableSection("since", "New and resolved", ["What", "Change", "Repositories"], rows);
}

const MAX_CASE_MARKS = 200;

/** A row for each of many thousands of cases would make the page slow, and a matrix's filter finds them all. */
function limitCaseMarks(marks: Mark[] = []): Mark[] {
  const rest = new Set(marks.filter(({ key }) => findRowKeyOfCase(key)).slice(MAX_CASE_MARKS));
  const counts = [...groupBy([...rest], ({ repo }) => repo).values()].map((same) => ({
    ...same[0]!,
    name: `and ${formatNumber(same.length)} more by case and port`,
  }));
  return [...marks.filter((mark) => !rest.has(mark)), ...counts];
}

function renderMarkRows(marks: Mark[], change: Markup, state: (mark: Mark) => string): Markup[] {
  return [...groupBy(marks, (mark) => `${state(mark)} ${mark.name}`).values()].map(
    (group) => markup`<tr data-state="${state(group[0]!)}"><th scope="row"><code>${group[0]!.name}</code></th>
      <td>${change}</td><td>${renderNames(group.map(({ repo }) => repo))}</td></tr>`,
  );
}

/** Ports are columns, so each distinct set of ports gets its own table. */
function renderPortsSection({ checks, matrices = [] }: ReportResult, newKeys: Set<string>): Section {
  const rows = checks.flatMap(({ name, reports }) =>
    reports
      .filter((row) => row.kind === "lang-parity")
      .map((row) => {
        const ports = Object.keys(row.ports).toSorted();
        // A port's own count would hide the cases that it lacks.
        const own = omitJoinedGroups(name, row, matrices) === row ? row : { ...row, cases: undefined };
        const cells = ports.map((port) => markup`<td>${renderPortCell(own, port)}</td>`);
        return { ports, ...toTableRow(name, row, cells, newKeys) };
      }),
  );
  const sets = [...groupBy(rows, ({ ports }) => JSON.stringify(ports)).values()];
  const body = sets.flatMap((set) =>
    renderTable("Rows and ports", ["Repository", "Row", "State", ...set[0]!.ports], renderMergedRows(set)),
  );
  return { id: "ports", title: "Ports", body };
}

function renderPinsSection(checks: RepoCheck[], newKeys: Set<string>): Section {
  const rows = checks.flatMap(({ name, reports }) =>
    reports
      .filter((row) => row.kind === "version-pin")
      .map((row) => toTableRow(name, row, renderPinCells(row), newKeys)),
  );
  const columns = ["Repository", "Row", "State", "Pinned", "Allowed", "Newest release", "Behind", "Policy"];
  return renderTableSection("pins", "Pins", columns, renderMergedRows(rows));
}

function renderManifestsSection(checks: RepoCheck[]): Section {
  const rows = checks.map((check): TableRow => {
    const [{ name, manifest, errors, reports }, status] = [check, getCheckLevel(check)];
    const levels = reports.map(getRowLevel);
    const counts = [["ok", "warning"], ["drift"], ["error"]].map(
      (wanted) => markup`<td>${formatNumber(levels.filter((level) => wanted.includes(level)).length)}</td>`,
    );
    const rest = errors.length > 0 ? markup`<td colspan="3" class="faint">not known</td>` : counts;
    const cells =
      manifest || errors.length > 0
        ? markup`<td>${renderBadge(status)}</td>${rest}`
        : markup`<td colspan="4" class="faint">no manifest</td>`;
    return { repo: name, level: status, cells };
  });
  const columns = ["Repository", "State", "Rows in sync", "Drifted", "Errors"];
  return renderTableSection("manifests", "Manifests", columns, renderMergedRows(rows));
}

function toTableRow(repo: string, row: RowReport, cells: Markup[], newKeys: Set<string>): TableRow {
  const level = getRowLevel(row);
  return {
    repo,
    level,
    isNew: newKeys.has(toRowKey(repo, row)),
    cells: markup`<td>${row.name && `${row.name} `}<code>${row.area}:${row.id}</code></td><td>${renderBadge(level)}</td>${cells}`,
  };
}

function renderPortCell({ ports, cases = {} }: ReportOf<"lang-parity">, port: string): Markup {
  const { status, reason } = ports[port]!;
  if (status === "opt-out") return markup`<span class="faint">opted out${reason && `: ${reason}`}</span>`;
  if (status === "planned") return markup`<span class="faint">planned${reason && `: ${reason}`}</span>`;
  if (!Object.hasOwn(cases, port)) return markup`implemented`;
  const { passed, failed, known } = cases[port]!;
  const ofTotal = `of ${formatNumber(countCases(cases[port]!))}`;
  const badge =
    failed > 0
      ? renderBadge("drift", `${formatNumber(failed)} ${ofTotal} fail`)
      : renderBadge(passed > 0 ? "ok" : "warning", `${formatNumber(passed)} ${ofTotal} pass`);
  return markup`${badge}${known > 0 && markup` <span class="faint">${pluralize(known, "known failure")}</span>`}`;
}

function renderPinCells(pin: ReportOf<"version-pin">): Markup[] {
  const refs = [pin.pinned_tag ?? pin.pinned_sha, pin.allowed_tag, pin.latest_tag];
  return [
    ...refs.map((ref) => (ref ? markup`<code>${shortenRef(ref)}</code>` : "–")),
    pin.drift_count > 0 ? pluralize(pin.drift_count, "commit") : "–",
    pin.upgrade_policy,
  ].map((cell) => markup`<td>${cell}</td>`);
}
