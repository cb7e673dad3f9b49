import { mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import type { ReportResult } from "../../schema/results.ts";
import { writeAtomically } from "../lib/system/atomic-write.ts";
import { getMessage, XportError } from "../lib/system/error.ts";
import { escapeMarkup } from "../lib/text/sanitize.ts";
import {
  countCases,
  type Counts,
  formatPassRate,
  formatPort,
  getPortTotals,
  listMatrixViews,
} from "./results/matrix.ts";

/** Writes `SUITE/PORT.svg` in the folder, for each port of each matrix. */
export function writeBadges(result: ReportResult, folder: string): void {
  const badges = listMatrixViews(result).flatMap(({ repo, row, label, joined }) => {
    const suite = toFileName(!joined && result.checks.length > 1 ? `${repo}:${label}` : label);
    return (row.matrix?.ports ?? []).map((port) => ({
      path: join(folder, suite, `${toFileName(port)}.svg`),
      svg: renderBadge(formatPort(row, port), getPortTotals(row, port), joined?.filtered?.includes(port)),
    }));
  });
  if (badges.length === 0)
    throw new XportError(
      "--badges needs a matrix, and these results have none. Give results of rows that run cases.",
    );
  // Some file systems ignore case.
  const clash = badges.find(({ path }, index) =>
    badges.slice(0, index).some((other) => other.path.toLowerCase() === path.toLowerCase()),
  );
  if (clash) throw new XportError(`two badges would be written to ${clash.path}. Rename a suite or a port.`);
  for (const { path, svg } of badges)
    try {
      mkdirSync(dirname(path), { recursive: true });
      writeAtomically(path, svg);
    } catch (error) {
      throw new XportError(`the badge ${path} cannot be written: ${getMessage(error)}`);
    }
}

function toFileName(name: string): string {
  return name.replaceAll(/[^\w-]/gu, (character) => `~${character.codePointAt(0)!.toString(16)}~`);
}

/** A fixed-width font makes the width of a text known without measuring it. */
function renderBadge(name: string, counts: Counts, isFiltered = false): string {
  const rate = isFiltered ? "partial run" : formatPassRate(counts);
  const [left, right] = [name.length * 7 + 12, rate.length * 7 + 12];
  const isComplete = !isFiltered && counts.passed > 0 && counts.passed === countCases(counts);
  const shortfall = counts.failed || counts.not_run ? "#cf222e" : "#9a6700";
  const colour = isComplete ? "#1a7f37" : shortfall;
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${left + right}" height="20" role="img">
<title>${escapeMarkup(`${name}: ${rate}`)}</title>
<rect width="${left}" height="20" fill="#555"/><rect x="${left}" width="${right}" height="20" fill="${colour}"/>
<g fill="#fff" font-family="monospace" font-size="11" text-anchor="middle">
<text x="${left / 2}" y="14">${escapeMarkup(name)}</text><text x="${left + right / 2}" y="14">${escapeMarkup(rate)}</text>
</g></svg>
`;
}
