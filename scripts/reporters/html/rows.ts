import type { RepoCheck, ReportOf, RowReport } from "../../../schema/results.ts";
import { groupBy } from "../../system/collections.ts";
import { plural, shortRef } from "../../system/text.ts";
import { levelOf } from "../../results/item.ts";
import { rowKey } from "../../results/items.ts";
import { countStatuses } from "../../results/outcome.ts";
import { badge, figure, type Row, type Section, sharedRows, table } from "./elements.ts";
import { type Markup, markup } from "./markup.ts";

/** Rows × ports: a table for each set of ports. */
export function portsSection(checks: RepoCheck[], fresh: Set<string>): Section {
  const rows = checks.flatMap(({ name, reports }) =>
    reports
      .filter((row) => row.kind === "lang-parity")
      .map((row) => {
        const ports = Object.keys(row.ports).toSorted();
        const cells = ports.map((port) => markup`<td>${portCell(row, port)}</td>`);
        return { ports, ...rowOf(name, row, cells, fresh) };
      }),
  );
  const sets = [...groupBy(rows, ({ ports }) => JSON.stringify(ports)).values()];
  const body = sets.flatMap((set) =>
    table("Rows and ports", ["Repository", "Row", "State", ...set[0]!.ports], sharedRows(set)),
  );
  return { id: "ports", title: "Ports", body };
}

export function pinsSection(checks: RepoCheck[], fresh: Set<string>): Section {
  const rows = checks.flatMap(({ name, reports }) =>
    reports.filter((row) => row.kind === "version-pin").map((row) => rowOf(name, row, pinCells(row), fresh)),
  );
  const columns = ["Repository", "Row", "State", "Pinned", "Allowed", "Newest release", "Behind", "Policy"];
  return { id: "pins", title: "Pins", body: table("Pins and releases", columns, sharedRows(rows)) };
}

export function manifestsSection(checks: RepoCheck[]): Section {
  const rows = checks.map(({ name, status, manifest, errors, reports }): Row => {
    const { ok, drift, error } = countStatuses(reports.map(({ severity }) => severity));
    const counts = [ok, drift, error].map((count) => markup`<td>${figure(count)}</td>`);
    const rest = errors.length > 0 ? markup`<td colspan="3" class="faint">not known</td>` : counts;
    const cells =
      manifest || errors.length > 0
        ? markup`<td>${badge(status)}</td>${rest}`
        : markup`<td colspan="4" class="faint">no manifest</td>`;
    return { repo: name, level: status, cells };
  });
  const columns = ["Repository", "State", "Rows in sync", "Drifted", "Errors"];
  return { id: "manifests", title: "Manifests", body: table("Manifests", columns, sharedRows(rows)) };
}

function rowOf(repo: string, row: RowReport, cells: Markup[], fresh: Set<string>): Row {
  const level = levelOf(row);
  return {
    repo,
    level,
    isNew: fresh.has(rowKey(repo, row)),
    cells: markup`<td><code>${row.area}:${row.id}</code></td><td>${badge(level)}</td>${cells}`,
  };
}

function portCell({ ports, cases = {} }: ReportOf<"lang-parity">, port: string): Markup {
  const { status, reason } = ports[port]!;
  if (status === "opt-out") return markup`<span class="faint">opted out${reason && `: ${reason}`}</span>`;
  if (!Object.hasOwn(cases, port)) return markup`implemented`;
  const { passed, failed, known } = cases[port]!;
  const of = `of ${figure(passed + failed + known)}`;
  const verdict =
    failed > 0
      ? badge("drift", `${figure(failed)} ${of} fail`)
      : badge(passed > 0 ? "ok" : "warning", `${figure(passed)} ${of} pass`);
  return markup`${verdict}${known > 0 && markup` <span class="faint">${plural(known, "known failure")}</span>`}`;
}

function pinCells(pin: ReportOf<"version-pin">): Markup[] {
  const refs = [pin.pinned_tag ?? pin.pinned_sha, pin.allowed_tag, pin.latest_tag];
  return [
    ...refs.map((ref) => (ref ? markup`<code>${shortRef(ref)}</code>` : "–")),
    pin.drift_count > 0 ? plural(pin.drift_count, "commit") : "–",
    pin.upgrade_policy,
  ].map((cell) => markup`<td>${cell}</td>`);
}
