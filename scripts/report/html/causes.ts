import type {
  ChangeReport,
  GuardResult,
  RepoReport,
  ReportResult,
  RowReport,
} from "../../../schema/results.ts";
import { groupBy, unique } from "../../lib/system/collections.ts";
import { escapeRegExp, pluralize } from "../../lib/system/text.ts";
import { countAtLevel, countFixes, countRepos, isFailing, type Item } from "../results/item.ts";
import { selectNeedingAttention, toChangeKey, toRowKey } from "../results/items.ts";
import { getRepoStatus } from "../results/outcome.ts";
import { SECURITY_TITLE } from "../results/security.ts";
import { formatLiftCommand, formatSyncCommand } from "../results/sync-commands.ts";
import {
  type DiffStore,
  formatNumber,
  formatRepoCount,
  NEW_BADGE,
  renderBadge,
  renderCommand,
  renderLink,
  renderNames,
  renderTiles,
  type Section,
  toFilterState,
} from "./elements.ts";
import { getFileState } from "./files.ts";
import { markup, type Markup } from "./markup.ts";

/** An item that needs attention, with the part of the result that it came from. */
interface PageItem extends Item {
  member?: RepoReport;
  change?: ChangeReport;
  row?: RowReport;
}

const HIGH_CRITICALITY = 8;

/** Groups the items by cause. The most urgent causes come first, then the most widespread. */
export function groupByCause({ sync, checks }: ReportResult, items: Item[]): PageItem[][] {
  const members = new Map(sync?.repos.map((member) => [member.name, member]));
  const changes = new Map(
    sync?.repos.flatMap((repo) => repo.changes.map((change) => [toChangeKey(repo.name, change), change])),
  );
  const rows = new Map(
    checks.flatMap(({ name, reports }) => reports.map((row) => [toRowKey(name, row), row])),
  );
  const pageItems = selectNeedingAttention(items).map((item): PageItem => ({
    ...item,
    member: item.rule === "template" ? members.get(item.repo) : undefined,
    change: changes.get(item.key),
    row: rows.get(item.key),
  }));
  const rank = (item: PageItem): number => {
    if (item.fixes) return -1;
    if (item.level === "error") return 0;
    return isHeld(item) ? 1 : 2;
  };
  const tiers = groupBy(
    pageItems.toSorted((a, b) => rank(a) - rank(b)),
    (item) => `${rank(item)} ${item.level} ${item.criticality}`,
  );
  return [...tiers.values()].flatMap((tier) =>
    [...groupBy(tier, toCauseKey).values()].toSorted((a, b) => b.length - a.length),
  );
}

/** An item needs review if simply running a command would not fix it, or would lose something. */
function needsReview(item: PageItem): boolean {
  const { level, severity, criticality = 0 } = item;
  const isSeriousDrift = level === "drift" && (severity !== undefined || criticality >= HIGH_CRITICALITY);
  const isConflict = item.member?.conflicts?.some(({ path }) => path === item.name) ?? false;
  return level === "error" || isConflict || isHeld(item) || isLocalEdit(item) || isSeriousDrift;
}

/** Tests whether the item reports a delivery that was stopped by manual commits on its branch, or by the guard. */
function isHeld({ member, change }: PageItem): boolean {
  return !change && (member?.delivery?.state === "held" || member?.delivery?.state === "blocked");
}

function isLocalEdit({ change }: PageItem): boolean {
  return change?.cause === "edited" && change.action !== "add";
}

/** Replaces the repository's name in the messages, so that those of different repositories can be compared. */
function getGenericMessages({ repo, messages, change, row, fixes }: PageItem): string[] {
  if (!repo || change || row || fixes) return messages;
  const name = new RegExp(`(?<![\\w-])${escapeRegExp(repo)}(?![\\w-])`, "g");
  return messages.map((message) => message.replaceAll(name, "<repository>"));
}

function toCauseKey(item: PageItem): string {
  const { rule, name, change, row } = item;
  if (change || row) return JSON.stringify([rule, name, change ? [change.action, change.cause] : ""]);
  const text = getGenericMessages(item).join();
  // Hashes and counts differ between repositories that have the same problem.
  return JSON.stringify([rule, name, text.replaceAll(/\b[\da-f]{7,}\b|\d+/g, "")]);
}

const MAX_CAUSES = 6;
const MAX_VARIANTS = 2;
const MAX_REPOS_IN_COMMAND = 5;

export function renderCauseSections(causes: PageItem[][], diffs: DiffStore): Section[] {
  const parts = groupBy(causes, ([first]) => {
    if (first!.fixes) return "security";
    if (needsReview(first!)) return "person";
    if (first!.level === "unchecked") return "unchecked";
    return first!.level === "drift" ? "behind" : "warnings";
  });
  const titles = [
    ["security", SECURITY_TITLE],
    ["person", "Needs review"],
    ["behind", "Behind"],
    ["unchecked", "Unchecked"],
    ["warnings", "Warnings"],
  ] as const;
  return titles.map(([id, title]) => {
    const cards = parts.get(id)?.map((cause) => renderCard(cause, diffs));
    const body = cards
      ? [markup`<div class="panel" data-most="${MAX_CAUSES}"><div data-list>${cards}</div></div>`]
      : [];
    return { id, title, body };
  });
}

/** Tests whether the item still has to be delivered by `xport sync`. */
function isAwaitingSync({ member, next }: PageItem): boolean {
  return Boolean(member && next && getRepoStatus(member) === "drift" && member.delivery?.state !== "held");
}

function renderCard(cause: PageItem[], diffs: DiffStore): Markup {
  const first = cause[0]!;
  const { level, severity, name, criticality, member, change, row } = first;
  const ownState = first.fixes ? "security?" : (severity ?? level);
  const state = isHeld(first) ? member!.delivery!.state : ownState;
  const label = change ? getFileState(change).label : state;
  const repoCount = unique(cause.map(({ repo }) => repo)).length;
  const facts = [
    row?.kind,
    criticality && `criticality ${criticality}`,
    repoCount > 1 && formatRepoCount(repoCount),
  ];
  const variants = groupBy(cause, (item) =>
    JSON.stringify([
      getGenericMessages(item),
      listDetails(item),
      item.isNew,
      item.member ? [isAwaitingSync(item), item.member.delivery?.state, item.member.target] : item.next,
    ]),
  );
  const shown = [...variants.values()].toSorted((a, b) => b.length - a.length);
  return markup`<article>
    <header>${renderBadge(severity ?? level, label)}<h3>${name}</h3><p class="faint">${facts.filter(Boolean).join(" · ")}</p></header>
    <div data-most="${MAX_VARIANTS}"><div data-list>${shown.map((group) => renderVariant(group, diffs))}</div></div>
  </article>`;
}

/** A variant is the set of repositories in which one cause has the same text. */
function renderVariant(group: PageItem[], diffs: DiffStore): Markup {
  const first = group[0]!;
  const { level, severity, isNew, member, change, file, line } = first;
  const repos = unique(group.map(({ repo }) => repo).filter(Boolean));
  const messages = repos.length > 1 ? getGenericMessages(first) : first.messages;
  const place = repos.length <= 1 && !member && !severity && file && (line ? `${file}:${line}` : file);
  const aside = change && member?.delivery ? `delivery: ${member.delivery.state}` : place;
  return markup`<div class="variant" data-state="${toFilterState(severity ?? level, isNew)}">
    <div class="where">${renderNames(repos)}${isNew && NEW_BADGE}${aside && markup`<span class="faint">${aside}</span>`}</div>
    ${messages.map((message) => markup`<p>${message}</p>`)}
    ${repos.length === 1 && isHeld(first) && member?.delivery?.url && markup`<p>${renderLink(member.delivery.url)}</p>`}
    ${renderCommands(first, repos)}
    ${listDetails(first).map(({ title, diff }) => diffs.renderDetails(title, diff))}
  </div>`;
}

function renderCommands(item: PageItem, repos: string[]): Markup[] {
  const { member, change, repo, next } = item;
  if (!member) return next ? [renderCommand(next, repos.length > 1 ? "in each" : undefined)] : [];
  if (!isAwaitingSync(item)) return [];
  const sync = formatSyncCommand(member, repos.length > MAX_REPOS_IN_COMMAND ? [] : repos)!;
  if (!isLocalEdit(item)) return [renderCommand(sync)];
  const lift = change && formatLiftCommand(member, change);
  const keep = lift ? [renderCommand(lift, `keeps ${repo}'s edit, for everyone`)] : [];
  return [...keep, renderCommand(sync, "replaces it")];
}

function listDetails({ member, change, row }: PageItem): { title: string; diff: string }[] {
  if (change) return change.diff ? [{ title: "Diff", diff: change.diff }] : [];
  if (!row) return member?.output ? [{ title: "Output", diff: member.output }] : [];
  // The cases of a row with a matrix are listed under that matrix.
  const ports = row.kind === "lang-parity" && !row.matrix ? Object.entries(row.cases ?? {}) : [];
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

const LEVELS_BY_URGENCY = ["error", "drift", "warning"] as const;

export function renderSummary(
  result: ReportResult,
  items: Item[],
  pageItems: PageItem[],
  lead?: Markup,
): Markup {
  const title = formatTitle(items, result.errors.length > 0, result.guard);
  const { since, issue } = result;
  const unchecked = countAtLevel(items, "unchecked");
  // A warning decides the badge only if it fails the run, as it does under --strict.
  const failing = pageItems.filter(isFailing);
  const level =
    LEVELS_BY_URGENCY.find((candidate) =>
      failing.some((item) => (item.severity ?? item.level) === candidate),
    ) ?? (unchecked > 0 ? "unchecked" : "ok");
  const drifted = pageItems.filter((item) => item.level === "drift" && (item.change ?? item.row));
  const counts = [
    [SECURITY_TITLE, countFixes(items) || undefined],
    ["Need review", pageItems.filter(needsReview).length],
    ["Errors", countAtLevel(pageItems, "error")],
    ["Drifted files and rows", drifted.length],
    ["Unchecked", unchecked || undefined],
    ["Warnings", countAtLevel(pageItems, "warning")],
    ["New", since?.new.length],
    ["Resolved", since?.resolved.length],
  ] as const;
  return markup`<header class="verdict">
    <p class="brand">xport report ${renderBadge(level)}</p>
    ${lead ? markup`${lead}<p class="note">${title}</p>` : markup`<h1>${title}</h1>`}
    ${renderSyncCommand(pageItems)}
    ${issue?.url && markup`<p class="faint">Tracking issue: ${renderLink(issue.url)}</p>`}
    ${(!lead || since) && renderTiles(counts)}
  </header>`;
}

function formatTitle(items: Item[], isIncomplete: boolean, guard?: GuardResult): string {
  const total = countRepos(items);
  const failing = countRepos(items.filter(isFailing));
  if (failing === 0 && isIncomplete) return "This report is incomplete";
  if (guard && failing === 0 && (total === 0 || guard.findings.length > 0))
    return `The guard has ${pluralize(guard.findings.length, "finding")} in ${pluralize(guard.scanned, "file")}`;
  if (failing === 0 && items.some(isFailing)) return "The ports are out of step";
  if (total === 0) return "Nothing was checked";
  const unchecked = countAtLevel(items, "unchecked");
  if (failing === 0 && unchecked > 0) return `${pluralize(unchecked, "row is", "rows are")} unchecked`;
  if (total === 1)
    return `${items.find(({ repo }) => repo)!.repo} ${failing > 0 ? "needs attention" : "is in sync"}`;
  if (failing === 0) return `No drift in ${formatRepoCount(total)}`;
  return `${formatNumber(failing)} of ${formatRepoCount(total)} ${failing === 1 ? "needs" : "need"} attention`;
}

function renderSyncCommand(pageItems: PageItem[]): Markup | false {
  const waiting = pageItems.filter(isAwaitingSync);
  if (waiting.length === 0) return false;
  const caution = waiting.some(isLocalEdit) ? "; look at the local edits first" : "";
  const member = waiting[0]!.member!;
  const purpose = member.target
    ? `writes the template into ${member.name}`
    : `proposes the template to ${formatRepoCount(countRepos(waiting))}`;
  return renderCommand(formatSyncCommand(member)!, purpose + caution);
}
