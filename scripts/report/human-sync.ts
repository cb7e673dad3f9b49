import type { RepoReport, SyncResult } from "../../schema/results.ts";
import { plural } from "../system/words.ts";
import { standing } from "./outcome.ts";
import { describeTally } from "./priority.ts";
import type { Terminal } from "./terminal.ts";

export function showSync({ repos, summary }: SyncResult, out: Terminal): void {
  const { quiet, verbose } = out.view;
  const notable = (repo: RepoReport): boolean =>
    repo.status !== "ok" || repo.delivery !== undefined || repo.warnings.length > 0;
  for (const repo of repos.filter((one) => (quiet ? standing(one) !== "ok" : verbose || notable(one))))
    showRepo(repo, out);
  if (quiet) return;
  out.gap();
  const delivered = repos.filter((repo) => repo.status === "drift" && standing(repo) === "ok").length;
  const settled = delivered > 0 ? `; the drift of ${delivered} is dealt with` : "";
  out.line(`${plural(summary.total, "repository", "repositories")}: ${describeTally(summary)}${settled}`);
  if (repos.some(({ status, delivery }) => status === "drift" && !delivery)) {
    out.line(
      "next: run again with ",
      ["command", "--pr"],
      " to open pull requests, or ",
      ["command", "--fix"],
      " to write work trees",
    );
  }
}

function showRepo(repo: RepoReport, out: Terminal): void {
  const { name, status, base, changes, messages, warnings, delivery } = repo;
  out.heading(status, name, base ?? "");
  for (const { action, path, diff } of changes) {
    out.detail(action.padEnd(7), path);
    if (diff) out.diff(diff);
  }
  if (delivery) out.detail([standing(repo), delivery.state], ` ${delivery.url ?? delivery.branch ?? ""}`);
  for (const message of messages) out.detail(message);
  for (const warning of warnings) out.detail(["warning", "warning: "], warning);
  if (status !== "ok") out.gap();
}
