import type { PlacedRow } from "../config/manifest.ts";
import { HOW_TO_REFUSE } from "../deliver/parcel.ts";
import type { Text } from "../forge/forge.ts";
import { withoutCredentials } from "../git/url.ts";
import { code, prose, table } from "../report/markdown-text.ts";
import { shortRef, shortSha } from "../system/words.ts";
import type { RowPlan } from "./row-plan.ts";

const MOST_COMMITS = 30;

/** The pull request for one row, and for those that must go along with it. */
export function describeUpdate(asked: PlacedRow, rows: RowPlan[], repo: string): Text {
  const { report, row } = rows.find(({ placed }) => placed.name === asked.name)!;
  const version = report.to && /^[\w.+/-]+$/.test(report.to) ? ` to ${shortRef(report.to)}` : "";
  const moved = rows
    .filter(({ advances }) => advances)
    .map(({ placed, report: { kind, from, to } }) => [
      code(placed.name, true),
      kind,
      code(shortRef(from!), true),
      code(shortRef(to!), true),
    ]);
  const commits = report.commits ?? [];
  const remarks = rows.flatMap((one) => [...one.report.messages, ...one.report.warnings]);
  const sections = [
    `This brings ${code(asked.name)} up to date with ${code(withoutCredentials(repo))}.`,
    moved.length > 0 && table(["Row", "Kind", "From", "To"], moved),
    remarks.length > 0 && `### Before you merge\n\n${bullets(remarks.map(prose))}`,
    commits.length > 0 &&
      `### Upstream commits\n\n${bullets(commits.slice(0, MOST_COMMITS).map(({ sha, summary }) => `${code(shortSha(sha))} ${prose(summary)}`))}`,
    commits.length > MOST_COMMITS && `And ${commits.length - MOST_COMMITS} more.`,
    row.kind === "file-fork" &&
      `### Our deviations, which the merge should keep\n\n${bullets(row.deviations.map(prose))}`,
    row.conformance_test && `The row's conformance test is ${code(row.conformance_test)}.`,
    HOW_TO_REFUSE,
  ];
  return {
    title: `chore(upstream): update ${row.id}${version}`,
    body: sections.filter(Boolean).join("\n\n"),
  };
}

function bullets(lines: string[]): string {
  return lines.map((line) => `- ${line}`).join("\n");
}
