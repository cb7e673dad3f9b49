import type { RepoReport, SyncResult, WatchReport } from "../../../schema/results.ts";
import { groupBy, unique } from "../../lib/system/collections.ts";
import { pluralize } from "../../lib/system/text.ts";
import { toAheadSection } from "../ahead.ts";
import { listBlocks, type Section } from "../content/content.ts";
import { toOptOutSection } from "../opt-outs.ts";
import { showBlocks } from "../content/human.ts";
import { showFindings } from "./guard.ts";
import { describeCounts, getRepoStatus } from "../results/outcome.ts";
import { formatLiftCommand, formatSyncCommand } from "../results/sync-commands.ts";
import { describeWait, toWavesSection } from "../results/waves.ts";
import type { Terminal } from "./terminal.ts";

const CAUSES = { stale: "stale", edited: "edited: replaces a local edit", unknown: "cause unknown" };

export function showSync(
  { command, repos, waves, summary, watch, warnings }: SyncResult,
  out: Terminal,
): void {
  const { quiet, verbose } = out.view;
  const isNotable = (repo: RepoReport): boolean =>
    repo.status !== "ok" || repo.delivery !== undefined || repo.warnings.length > 0 || Boolean(repo.output);
  for (const repo of repos.filter((report) =>
    quiet ? getRepoStatus(report) !== "ok" : verbose || isNotable(report),
  ))
    showRepo(repo, out);
  if (!quiet) showWatch(watch, out);
  for (const section of quiet ? [] : [toAheadSection(repos), toOptOutSection(repos), toWavesSection(waves)])
    showSection(section, out);
  // These warnings say what the run could not check, so they are shown even under --quiet.
  for (const warning of warnings) out.line(["warning", "warning "], warning);
  if (quiet) return;
  out.gap();
  const states = repos.flatMap(({ delivery }) => delivery?.state ?? []);
  const deliveries = [...groupBy(states, (state) => state)]
    .map(([state, { length }], index) => `${index === 0 ? ";" : ","} ${length} ${state}`)
    .join("");
  out.line(
    `${pluralize(summary.total, "repository", "repositories")}: ${describeCounts(repos.map(({ status }) => status))}${deliveries}`,
  );
  const waiting = repos.find(
    ({ status, delivery, changes }) => status === "drift" && !delivery && changes.length > 0,
  );
  if (command === "sync" && waiting) showNextStep(waiting, out);
}

function showNextStep(repo: RepoReport, out: Terminal): void {
  const fix = formatSyncCommand(repo);
  if (!repo.target)
    out.line(
      "next: run again with ",
      ["command", "--pr"],
      " to open pull requests, or ",
      ["command", "--fix"],
      " to write work trees",
    );
  else if (fix) out.line("next: ", ["command", fix]);
}

function showRepo(repo: RepoReport, out: Terminal): void {
  const { name, status, base, changes, messages, warnings, delivery, log, output } = repo;
  out.heading(status, name, [base, log].filter(Boolean).join(", "));
  for (const { action, path, cause, notes = [], diff } of changes) {
    const showsCause = cause && action === "update" && (cause !== "stale" || notes.length === 0);
    const why = showsCause ? [CAUSES[cause], ...notes] : notes;
    out.detail(action.padEnd(7), path, "  ", [cause === "edited" ? "warning" : "faint", why.join("; ")]);
    if (diff) out.diff(diff);
  }
  for (const { path, diff } of repo.conflicts ?? []) {
    out.detail(["drift", "conflict "], path);
    if (diff) out.diff(diff);
  }
  if (delivery)
    out.detail([getRepoStatus(repo), delivery.state], ` ${delivery.url ?? delivery.branch ?? ""}`);
  for (const lift of delivery ? [] : changes.flatMap((change) => formatLiftCommand(repo, change) ?? []))
    out.detail("to keep the edit, for everyone: ", ["command", lift]);
  for (const line of output ? output.split("\n") : []) out.detail(["faint", "│ "], line);
  showFindings(repo.findings, out);
  for (const message of messages) out.detail(message);
  if (repo.waiting && !messages.includes(repo.waiting.reason)) out.detail(describeWait(repo.waiting));
  for (const warning of warnings) out.detail(["warning", "warning: "], warning);
  if (status !== "ok") out.gap();
}

function showSection({ blocks }: Section, out: Terminal): void {
  if (listBlocks(blocks).length === 0) return;
  out.gap();
  showBlocks(blocks, out);
}

function showWatch(watch: WatchReport[], out: Terminal): void {
  if (watch.length === 0) return;
  // A checksum after the version would only push the other columns off the screen.
  const formatCell = (value: string | null | undefined): string => value?.replace(/\+\S{16,}/, "+…") ?? "-";
  const repos = unique(watch.flatMap(({ values }) => Object.keys(values))).toSorted();
  out.gap();
  out.table([
    ["watched", ...watch.map(({ name }) => name)],
    ["(newest)", ...watch.map(({ newest }) => formatCell(newest))],
    ...repos.map((repo) => [
      repo,
      ...watch.map(({ values }) => formatCell(Object.hasOwn(values, repo) ? values[repo] : null)),
    ]),
  ]);
  out.gap();
}
