import type { ManifestRow } from "../../config/manifest.ts";
import { HOW_TO_DECLINE } from "../../deliver/plan.ts";
import type { TitleAndBody } from "../../forge/types.ts";
import { stripCredentials } from "../../git/url.ts";
import { inlineCode, escapeText, table } from "../../reporters/markdown-text.ts";
import { shortRef, shortSha } from "../../system/text.ts";
import type { RowPlan } from "./row-plan.ts";

const MAX_COMMITS = 30;

/** The pull request for one row, and for those that must go along with it. */
export function describeUpdate(asked: ManifestRow, rows: RowPlan[], repo: string): TitleAndBody {
  const { report, row } = rows.find(({ placed }) => placed.name === asked.name)!;
  const version = report.to && /^[\w.+/-]+$/.test(report.to) ? ` to ${shortRef(report.to)}` : "";
  const moved = rows
    .filter(({ advances }) => advances)
    .map(({ placed, report: { kind, from, to } }) => [
      inlineCode(placed.name, true),
      kind,
      inlineCode(shortRef(from!), true),
      inlineCode(shortRef(to!), true),
    ]);
  const commits = report.commits ?? [];
  const remarks = rows.flatMap((one) => [...one.report.messages, ...one.report.warnings]);
  const sections = [
    `This brings ${inlineCode(asked.name)} up to date with ${inlineCode(stripCredentials(repo))}.`,
    moved.length > 0 && table(["Row", "Kind", "From", "To"], moved),
    remarks.length > 0 && `### Before you merge\n\n${bullets(remarks.map(escapeText))}`,
    commits.length > 0 &&
      `### Upstream commits\n\n${bullets(commits.slice(0, MAX_COMMITS).map(({ sha, summary }) => `${inlineCode(shortSha(sha))} ${escapeText(summary)}`))}`,
    commits.length > MAX_COMMITS && `And ${commits.length - MAX_COMMITS} more.`,
    row.kind === "file-fork" &&
      `### Our deviations, which the merge should keep\n\n${bullets(row.deviations.map(escapeText))}`,
    row.conformance_test && `The row's conformance test is ${inlineCode(row.conformance_test)}.`,
    HOW_TO_DECLINE,
  ];
  return {
    title: `chore(upstream): update ${row.id}${version}`,
    body: sections.filter(Boolean).join("\n\n"),
  };
}

function bullets(lines: string[]): string {
  return lines.map((line) => `- ${line}`).join("\n");
}
