import type { CaseStatus, MatrixCase, PortAnswer } from "../../../schema/parity-results.ts";
import { groupBy, isRecord } from "../../lib/system/collections.ts";
import { shortenEnd, shortenLines } from "../shorten.ts";
import { getForPort, listPortsWithStatus, type ParityRow } from "./matrix.ts";

/** These ports have the same status on a case, and gave the same answer. */
export interface SharedAnswer extends Partial<PortAnswer> {
  ports: string[];
  status: CaseStatus;
}

/** Lists the cases of each group. A result with no matrix names only its failures, and each one's id serves as its key. */
export function listCasesByGroup({ matrix, cases = {} }: ParityRow): MatrixCase[][] {
  if (matrix) return matrix.groups.map((group) => group.cases);
  const failures = Object.entries(cases).flatMap(([port, own]) =>
    own.failures.map((failure) => ({ port, ...failure })),
  );
  const merged = [...groupBy(failures, ({ id, input }) => JSON.stringify([id, input])).values()].map(
    (same): MatrixCase => {
      const { id, key = id, file = "", input, next } = same[0]!;
      const status = Object.fromEntries(same.map(({ port }) => [port, "failed" as const]));
      const answers = same.map(({ port, actual, reason, diff }) => [port, { actual, reason, diff }]);
      return { id, key, file, input, next, status, answers: Object.fromEntries(answers) };
    },
  );
  return [merged];
}

/** Takes one case from each group in turn, the worst group first, so that the first few show different problems. */
export function listCasesWithStatus(row: ParityRow, status: CaseStatus): MatrixCase[] {
  return listCasesByGroup(row)
    .map((cases) => cases.filter((entry) => listPortsWithStatus(entry, status).length > 0))
    .toSorted((a, b) => b.length - a.length)
    .flatMap((cases) => cases.map((entry, turn) => ({ entry, turn })))
    .toSorted((a, b) => a.turn - b.turn)
    .map(({ entry }) => entry);
}

/** The cases with these statuses are listed by name alone. */
export const LISTED_STATUSES: [CaseStatus, title: string][] = [
  ["fixed", "known failures that pass now"],
  ["not_run", "cases not run"],
  ["unsupported", "unsupported cases"],
];

export function groupAnswers(entry: MatrixCase, ...statuses: CaseStatus[]): SharedAnswer[] {
  const answers = statuses.flatMap((status) =>
    listPortsWithStatus(entry, status).map((port) => ({ port, status, ...getForPort(entry.answers, port) })),
  );
  const alike = groupBy(answers, ({ status, actual, reason, note }) =>
    JSON.stringify([status, actual, reason, note]),
  );
  return [...alike.values()].map((same) => ({ ...same[0]!, ports: same.map(({ port }) => port) }));
}

export function describeAnswer({ status, reason, note }: SharedAnswer): string {
  const aside = note ? ` (${note})` : "";
  if (status === "fixed") return `a known failure${aside} passes now.`;
  if (status === "unsupported") return `unsupported${reason ? `: ${reason}` : "."}`;
  if (status === "not_run") return `not run${reason ? `: ${reason}` : "."}`;
  return status === "known" ? `a known failure${aside}.` : (reason ?? "it fails.");
}

/** A diff shows the answer already, and so does the reason for a rejection or a crash. */
export function formatUnshownOutput({ status, actual, diff }: SharedAnswer): string | undefined {
  if (status !== "failed" || diff || isRejection(actual) || actual === null) return undefined;
  return JSON.stringify(actual);
}

/** A result writes a rejection as an object with only an `error`, which is its reason or `true`. */
function isRejection(actual: unknown): boolean {
  if (!isRecord(actual) || Object.keys(actual).length !== 1) return false;
  return actual.error === true || typeof actual.error === "string";
}

/** Returns the key, and the file too if the key does not start with it. */
export function formatCaseLocation({ key, file, line }: MatrixCase): string {
  if (line !== undefined) return `${key} (${file}:${line})`;
  return key.startsWith(file) ? key : `${key} (${file})`;
}

export function formatFailureTitle(entry: MatrixCase): string {
  const ports = listPortsWithStatus(entry, "failed");
  // Only a symbol has a line.
  const verb = entry.line === undefined ? "fail" : "lack";
  return `${ports.join(", ")} ${verb}${ports.length === 1 ? "s" : ""}`;
}

const MAX_LINES = 20;
const MAX_LINE_LENGTH = 300;

/** Describes what went wrong on a case as plain text of a limited size, for a code block or a test's log. */
export function formatCaseText(entry: MatrixCase): string {
  const { input, next } = entry;
  const answers = groupAnswers(entry, "failed", "fixed", "known", "unsupported", "not_run").flatMap(
    (answer) => {
      const output = formatUnshownOutput(answer);
      return [
        `${answer.ports.join(", ")}: ${describeAnswer(answer)}`,
        ...(answer.status === "failed" && answer.diff ? [answer.diff] : []),
        ...(output ? [`output: ${output}`] : []),
      ];
    },
  );
  return [
    ...(input === undefined ? [] : [`input: ${shortenEnd(JSON.stringify(input), MAX_LINE_LENGTH)}`]),
    ...answers.map(shortenCaseText),
    ...(next ? [`again: ${next}`] : []),
  ].join("\n");
}

export function shortenCaseText(text: string): string {
  return shortenLines(text, MAX_LINES, MAX_LINE_LENGTH);
}
