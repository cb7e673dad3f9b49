import { HOW_TO_DECLINE } from "../../deliver/plan.ts";
import type { TitleAndBody } from "../../forge/types.ts";
import { stripCredentials } from "../../git/url.ts";
import { inlineCode, escapeText, table } from "../../reporters/markdown-text.ts";
import { shortRef, shortSha } from "../../system/text.ts";
import { isAdvancing, type RowPlan } from "./plan.ts";

const MAX_COMMITS = 30;

/** Writes the pull request for one row. `rows` also holds those that must move with it. */
export function describeUpdate(plan: RowPlan, rows: RowPlan[], repo: string): TitleAndBody {
  const { row, commits = [] } = plan;
  const version = plan.to && /^[\w.+/-]+$/.test(plan.to) ? ` to ${shortRef(plan.to)}` : "";
  const toCell = (text: string): string => inlineCode(text, true);
  const moved = rows
    .filter(isAdvancing)
    .map((one) => [toCell(one.name), one.row.kind, toCell(shortRef(one.from!)), toCell(shortRef(one.to!))]);
  const remarks = rows.flatMap(({ messages, warnings }) => [...messages, ...warnings]);
  const sections = [
    `This brings ${inlineCode(plan.name)} up to date with ${inlineCode(stripCredentials(repo))}.`,
    moved.length > 0 && table(["Row", "Kind", "From", "To"], moved),
    remarks.length > 0 && `### Before you merge\n\n${formatBullets(remarks.map(escapeText))}`,
    commits.length > 0 &&
      `### Upstream commits\n\n${formatBullets(commits.slice(0, MAX_COMMITS).map(({ sha, summary }) => `${inlineCode(shortSha(sha))} ${escapeText(summary)}`))}`,
    commits.length > MAX_COMMITS && `And ${commits.length - MAX_COMMITS} more.`,
    row.kind === "file-fork" &&
      `### Our deviations, which the merge should keep\n\n${formatBullets(row.deviations.map(escapeText))}`,
    row.conformance_test && `The row's conformance test is ${inlineCode(row.conformance_test)}.`,
    HOW_TO_DECLINE,
  ];
  return {
    title: `chore(upstream): update ${row.id}${version}`,
    body: sections.filter(Boolean).join("\n\n"),
  };
}

function formatBullets(lines: string[]): string {
  return lines.map((line) => `- ${line}`).join("\n");
}
