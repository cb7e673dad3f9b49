import type { GuardResult, ReportResult } from "../../../schema/results.ts";
import { unique } from "../../system/collections.ts";
import { plural } from "../../system/text.ts";
import type { Item, Level } from "../../results/item.ts";
import { awaitsSync } from "./causes.ts";
import { badge, command, figure, link, repositories } from "./elements.ts";
import { type Finding, isEdit, needsPerson } from "./findings.ts";
import { type Markup, markup } from "./markup.ts";

export function verdict(
  { since, issue, guard, errors }: ReportResult,
  items: Item[],
  findings: Finding[],
): Markup {
  const count = (level: Level): number =>
    findings.filter((finding) => (finding.severity ?? finding.level) === level).length;
  const isStrict = findings.some((one) => one.severity && one.level === "drift");
  const level = count("error") > 0 ? "error" : count("drift") > 0 ? "drift" : isStrict ? "warning" : "ok";
  const counts = [
    ["Need review", findings.filter(needsPerson).length],
    ["Errors", count("error")],
    [
      "Drifted files and rows",
      findings.filter((one) => one.level === "drift" && (one.change ?? one.row)).length,
    ],
    ["Warnings", count("warning")],
    ["New", since?.new.length],
    ["Resolved", since?.resolved.length],
  ] as const;
  const tiles = counts.map(
    ([label, value]) => value !== undefined && markup`<div><dt>${label}</dt><dd>${figure(value)}</dd></div>`,
  );
  return markup`<header class="verdict">
    <p class="brand">xport report ${badge(level)}</p>
    <h1>${sentence(items, errors.length > 0, guard)}</h1>
    ${firstCommand(findings)}
    ${issue?.url && markup`<p class="faint">Tracking issue: ${link(issue.url)}</p>`}
    <dl>${tiles}</dl>
  </header>`;
}

function sentence(items: Item[], isIncomplete: boolean, guard?: GuardResult): string {
  const total = countRepos(items);
  const failing = countRepos(items.filter((item) => item.level === "error" || item.level === "drift"));
  if (failing === 0 && isIncomplete) return "This report is incomplete";
  if (guard && failing === 0 && (total === 0 || guard.findings.length > 0))
    return `The guard has ${plural(guard.findings.length, "finding")} in ${plural(guard.scanned, "file")}`;
  if (total === 0) return "Nothing was checked";
  if (total === 1)
    return `${items.find(({ repo }) => repo)!.repo} ${failing > 0 ? "needs attention" : "is in sync"}`;
  if (failing === 0) return `No drift in ${repositories(total)}`;
  return `${figure(failing)} of ${repositories(total)} ${failing === 1 ? "needs" : "need"} attention`;
}

function firstCommand(findings: Finding[]): Markup | false {
  const waiting = findings.filter(awaitsSync);
  const caution = waiting.some(isEdit) ? "; look at the local edits first" : "";
  return (
    waiting.length > 0 &&
    command("xport sync --pr", `proposes the template to ${repositories(countRepos(waiting))}${caution}`)
  );
}

function countRepos(items: Item[]): number {
  return unique(items.map(({ repo }) => repo).filter(Boolean)).length;
}
