import { groupBy, unique } from "../../system/collections.ts";
import { formatCommand } from "../../system/text.ts";
import { getRepoStatus } from "../../results/outcome.ts";
import type { Diffs } from "./diffs.ts";
import { badge, command, link, NEW, names, repositories, type Section, stateOf } from "./elements.ts";
import { markOf } from "./files.ts";
import { type Finding, generalMessages, isEdit, isHeld, needsPerson } from "./findings.ts";
import { type Markup, markup } from "./markup.ts";

const MAX_CAUSES = 6;
const MAX_VARIANTS = 2;
const MAX_NAMED = 5;

export function causeSections(causes: Finding[][], diffs: Diffs): Section[] {
  const parts = groupBy(causes, ([first]) =>
    needsPerson(first!) ? "person" : first!.level === "drift" ? "behind" : "warnings",
  );
  const titles = [
    ["person", "Needs review"],
    ["behind", "Behind"],
    ["warnings", "Warnings"],
  ] as const;
  return titles.map(([id, title]) => {
    const cards = parts.get(id)?.map((cause) => card(cause, diffs));
    const body = cards
      ? [markup`<div class="panel" data-most="${MAX_CAUSES}"><div data-list>${cards}</div></div>`]
      : [];
    return { id, title, body };
  });
}

/** Whether `xport sync --pr` has yet to carry it anywhere. */
export function awaitsSync({ member, next }: Finding): boolean {
  return Boolean(member && next && getRepoStatus(member) === "drift" && member.delivery?.state !== "held");
}

function card(cause: Finding[], diffs: Diffs): Markup {
  const first = cause[0]!;
  const { level, severity, name, criticality, member, change, row } = first;
  const label = change ? markOf(change).label : isHeld(first) ? member!.delivery!.state : (severity ?? level);
  const spread = unique(cause.map(({ repo }) => repo)).length;
  const facts = [row?.kind, criticality && `criticality ${criticality}`, spread > 1 && repositories(spread)];
  const variants = groupBy(cause, (one) =>
    JSON.stringify([
      generalMessages(one),
      foldsOf(one),
      one.isNew,
      one.member ? [awaitsSync(one), one.member.delivery?.state] : one.next,
    ]),
  );
  const shown = [...variants.values()].toSorted((a, b) => b.length - a.length);
  return markup`<article>
    <header>${badge(severity ?? level, label)}<h3>${name}</h3><p class="faint">${facts.filter(Boolean).join(" · ")}</p></header>
    <div data-most="${MAX_VARIANTS}"><div data-list>${shown.map((same) => variant(same, diffs))}</div></div>
  </article>`;
}

/** The repositories in which one cause reads the same. */
function variant(same: Finding[], diffs: Diffs): Markup {
  const first = same[0]!;
  const { level, severity, isNew, member, change, file, line } = first;
  const repos = unique(same.map(({ repo }) => repo).filter(Boolean));
  const messages = repos.length > 1 ? generalMessages(first) : first.messages;
  const place = repos.length <= 1 && !member && !severity && file && (line ? `${file}:${line}` : file);
  const aside = change && member?.delivery ? `delivery: ${member.delivery.state}` : place;
  return markup`<div class="variant" data-state="${stateOf(severity ?? level, isNew)}">
    <div class="where">${names(repos)}${isNew && NEW}${aside && markup`<span class="faint">${aside}</span>`}</div>
    ${messages.map((message) => markup`<p>${message}</p>`)}
    ${repos.length === 1 && isHeld(first) && member?.delivery?.url && markup`<p>${link(member.delivery.url)}</p>`}
    ${commandsFor(first, repos)}
    ${foldsOf(first).map(({ title, diff }) => diffs.fold(title, diff))}
  </div>`;
}

function commandsFor(finding: Finding, repos: string[]): Markup[] {
  const { member, name, repo, next } = finding;
  if (!member) return next ? [command(next, repos.length > 1 ? "in each" : undefined)] : [];
  if (!awaitsSync(finding)) return [];
  const sync = formatCommand("xport", "sync", ...(repos.length > MAX_NAMED ? [] : repos), "--pr");
  if (!isEdit(finding)) return [command(sync)];
  const lift = command(formatCommand("xport", "lift", repo, name), `keeps ${repo}'s edit, for everyone`);
  return [...(finding.change?.action === "update" ? [lift] : []), command(sync, "replaces it")];
}

function foldsOf({ member, change, row }: Finding): { title: string; diff: string }[] {
  if (change) return change.diff ? [{ title: "Diff", diff: change.diff }] : [];
  if (!row) return member?.output ? [{ title: "Output", diff: member.output }] : [];
  const ports = row.kind === "lang-parity" ? Object.entries(row.cases ?? {}) : [];
  const cases = ports.flatMap(([port, { failures }]) =>
    failures.map(({ id, reason, input, expected, actual, diff, next }) => {
      const values = Object.entries({ input, expected, actual }).map(
        ([label, value]) => `${label}: ${JSON.stringify(value) ?? "none"}`,
      );
      const lines = [reason, ...values, ...(diff ? [diff.trimEnd()] : []), `next: ${next}`];
      return { title: `${port} fails ${id}`, diff: lines.join("\n") };
    }),
  );
  return [...(row.diffs ?? []), ...cases];
}
