import type { Mark, ReportResult, WatchReport } from "../../../schema/results.ts";
import { groupBy } from "../../system/collections.ts";
import type { Item } from "../../results/item.ts";
import { badge, link, NEW, names, type Section, stateOf, table } from "./elements.ts";
import { type Markup, markup } from "./markup.ts";

export function watchSection(watch: WatchReport[]): Section {
  const rows = watch.flatMap(({ name, newest, values }) =>
    [...groupBy(Object.keys(values), (repo) => values[repo]!)].map(([value, repos]) => {
      const level = value === newest ? "ok" : newest === null ? "warning" : "drift";
      const state = badge(level, level === "ok" ? "newest" : "differs");
      return markup`<tr data-state="${level}"><th scope="row">${name}</th><td><code>${value}</code></td>
        <td>${state}</td><td><code>${newest ?? "–"}</code></td><td>${names(repos)}</td></tr>`;
    }),
  );
  const columns = ["Name", "Value", "State", "Newest", "Repositories"];
  return { id: "watch", title: "Watched values", body: table("Watched values", columns, rows) };
}

/** Those that the forge listed, the oldest first; without that list, those that the run itself left open. */
export function pullRequestsSection({ pull_requests, sync }: ReportResult): Section {
  const delivered = (sync?.repos ?? []).flatMap(({ name, delivery }) =>
    delivery?.url && ["created", "updated", "unchanged", "held"].includes(delivery.state)
      ? { repo: name, url: delivery.url, opened: "" }
      : [],
  );
  const rows = (pull_requests ?? delivered)
    .toSorted((a, b) => Date.parse(a.opened) - Date.parse(b.opened))
    .map(
      ({ repo, url, opened }) =>
        markup`<tr data-state="drift"><th scope="row">${repo}</th><td>${link(url)}</td>${pull_requests && markup`<td>${opened}</td>`}</tr>`,
    );
  const title = "Open pull requests";
  const columns = ["Repository", "Pull request", ...(pull_requests ? ["Opened"] : [])];
  return { id: "pulls", title, body: table(title, columns, rows) };
}

export function sinceSection({ since }: ReportResult, items: Item[]): Section {
  const errors = new Set(items.filter(({ level }) => level === "error").map(({ key }) => key));
  const rows = [
    ...markRows(since?.new ?? [], NEW, ({ key }) => stateOf(errors.has(key) ? "error" : "drift", true)),
    ...markRows(since?.resolved ?? [], badge("ok", "resolved"), () => "ok"),
  ];
  const title = "New and resolved";
  return { id: "since", title, body: table(title, ["What", "Change", "Repositories"], rows) };
}

function markRows(marks: Mark[], change: Markup, state: (mark: Mark) => string): Markup[] {
  return [...groupBy(marks, (mark) => `${state(mark)} ${mark.name}`).values()].map(
    (same) => markup`<tr data-state="${state(same[0]!)}"><th scope="row"><code>${same[0]!.name}</code></th>
      <td>${change}</td><td>${names(same.map(({ repo }) => repo))}</td></tr>`,
  );
}
