import type { ChangeReport, RepoReport, SyncResult } from "../../../schema/results.ts";
import { groupBy, unique } from "../../system/collections.ts";
import { plural } from "../../system/text.ts";
import { changeKey } from "../../results/items.ts";
import { getRepoStatus } from "../../results/outcome.ts";
import { badge, type Row, type Section, sharedRows, table } from "./elements.ts";
import { type Markup, markup } from "./markup.ts";

const MARKS = {
  stale: { sign: "B", label: "behind" },
  edited: { sign: "E", label: "edited" },
  unknown: { sign: "D", label: "differs" },
  add: { sign: "M", label: "missing" },
  delete: { sign: "X", label: "to delete" },
  exempt: { sign: "–", label: "exempt" },
};
type Mark = (typeof MARKS)[keyof typeof MARKS];

/** Beyond this many files, a cell has room for a letter only. */
const MAX_IN_WORDS = 6;

export function markOf({ action, cause = "unknown" }: ChangeReport): Mark {
  return MARKS[action === "update" ? cause : action];
}

/** Repositories × files. A file that is in sync everywhere gets no column. */
export function filesSection({ repos, files = [] }: SyncResult, fresh: Set<string>): Section {
  const changed = groupBy(
    repos.flatMap(({ changes }) => changes),
    ({ path }) => path,
  );
  const paths = unique([
    ...[...changed].toSorted(([, a], [, b]) => b.length - a.length).map(([path]) => path),
    ...repos.flatMap(({ exempt = [] }) => exempt),
  ]);
  const isDense = paths.length > MAX_IN_WORDS;
  const rows = repos
    .toSorted((a, b) => b.changes.length - a.changes.length)
    .map((repo) => rowOf(repo, paths, isDense, fresh));
  const rest = files.filter((path) => !paths.includes(path)).length;
  const legend = Object.values(MARKS).map(({ sign, label }) => `${sign} ${label}`);
  return {
    id: "files",
    title: "Managed files",
    lead: [
      isDense && `${legend.join(", ")}; a dot is in sync. `,
      rest > 0 && `Not shown: ${plural(rest, "file")} in which no drift was found.`,
    ],
    body: table(
      "Repositories and managed files",
      ["Repository", "State", ...paths],
      sharedRows(rows),
      isDense ? "files dense" : "files",
    ),
  };
}

function rowOf(repo: RepoReport, paths: string[], isDense: boolean, fresh: Set<string>): Row {
  const { name, status, changes, exempt = [], delivery } = repo;
  const level = getRepoStatus(repo) === "error" ? "error" : status;
  const marks = new Map<string, Mark>([
    ...exempt.map((path) => [path, MARKS.exempt] as const),
    ...changes.map((change) => [change.path, markOf(change)] as const),
  ]);
  const cells = cellsOf(
    paths.map((path) => marks.get(path)),
    isDense,
    status === "error",
  );
  return {
    repo: name,
    level,
    isNew: changes.some((change) => fresh.has(changeKey(name, change))),
    cells: markup`<td>${badge(level)}${delivery && markup` <span class="faint">${delivery.state}</span>`}</td>${cells}`,
  };
}

/** In a dense table a run of unmarked files is one cell, which keeps a large fleet's page light. */
function cellsOf(marks: (Mark | undefined)[], isDense: boolean, isUnknown: boolean): Markup[] {
  return marks.flatMap((mark, index) => {
    if (mark) {
      const kind = mark === MARKS.exempt ? "faint" : mark === MARKS.edited ? "mark edit" : "mark";
      return markup`<td class="${kind}" title="${mark.label}">${isDense ? mark.sign : mark.label}</td>`;
    }
    if (!isDense && !isUnknown) return markup`<td class="faint">✓ in sync</td>`;
    if (index > 0 && !marks[index - 1]) return [];
    const end = marks.findIndex((later, at) => at > index && later);
    const span = (end < 0 ? marks.length : end) - index;
    return isUnknown
      ? markup`<td class="faint" colspan="${span}">${isDense && span < 4 ? "?" : "not known"}</td>`
      : markup`<td class="dots" colspan="${span}" aria-label="in sync"></td>`;
  });
}
