// The page and its script share this compact form of a row's cases.
import type { CaseStatus } from "../../../schema/parity-results.ts";

/** This is an index into `texts`, where 0 stands for a missing value. */
type TextId = number;

export type PackedAnswer = [actual: TextId, reason: TextId, diff: TextId, note: TextId];

/** `statuses` and `changes` have one character for each port. `input`, `expected` and `actual` are JSON text. */
export type PackedCase = [
  key: string,
  statuses: string,
  changes: string,
  id: TextId,
  place: TextId,
  input: TextId,
  expected: TextId,
  next: TextId,
  ...answers: PackedAnswer[],
];

export interface CaseData {
  ports: string[];
  planned: string[];
  texts: string[];
  groups: { name: string; cases: PackedCase[] }[];
}

export const STATUS_CODES = {
  failed: "F",
  fixed: "X",
  known: "K",
  agreed: "A",
  matched: "M",
  unsupported: "U",
  not_run: "O",
} satisfies Record<CaseStatus, string>;

export const CHANGE_CODES = { new: "N", resolved: "R" };
export const NO_CODE = "-";

export const STATUS_LABELS = {
  matched: "matched expected",
  agreed: "only agreed",
  fixed: "known, now passing",
  known: "known failure",
  failed: "failed",
  unsupported: "unsupported",
  not_run: "not run",
} satisfies Record<CaseStatus, string>;

/** Neighbouring keys mostly start alike, so a key is stored as the length of the shared start, a space and the rest. */
export function shortenKey(key: string, previous: string): string {
  let length = 0;
  while (length < key.length && key[length] === previous[length]) length++;
  return `${length} ${key.slice(length)}`;
}

export function parseCaseData(json: string): CaseData {
  const data = JSON.parse(json) as CaseData;
  for (const { cases } of data.groups) {
    let previous = "";
    for (const entry of cases) {
      const [stored] = entry;
      const space = stored.indexOf(" ");
      entry[0] = previous = previous.slice(0, Number(stored.slice(0, space))) + stored.slice(space + 1);
    }
  }
  return data;
}

// The page's script filters the cases with these functions. They need no document, so a test needs no browser.

export const ANY_PORT = -1;

/** A port is given by its index. `from` and `to` are a range of groups. */
export interface CaseFilter {
  from?: number;
  to?: number;
  port?: number;
  status?: keyof typeof STATUS_CODES | keyof typeof CHANGE_CODES;
  failsOn?: number;
  passesOn?: number;
  text?: string;
}

const { failed, fixed, known, agreed, matched, unsupported, not_run } = STATUS_CODES;
const CODES = { ...STATUS_CODES, ...CHANGE_CODES };
const CODES_BY_URGENCY = [CHANGE_CODES.new, failed, fixed, not_run, unsupported, known];
const searchTexts = new WeakMap<CaseData, string[]>();

/** Returns the matching cases, with the most urgent first. */
export function filterCases(data: CaseData, filter: CaseFilter): PackedCase[] {
  const { from, to, port = ANY_PORT, status, failsOn, passesOn, text = "" } = filter;
  const words = text.toLowerCase().split(/\s+/).filter(Boolean);
  const searches = words.map((word) => createSearch(data, word));
  const tiers: PackedCase[][] = [...CODES_BY_URGENCY.map(() => []), []];
  for (const { name, cases } of data.groups.slice(from, to)) {
    const open = searches.filter((_, index) => !name.toLowerCase().includes(words[index]!));
    for (const entry of cases) {
      const [, statuses, changes] = entry;
      const own = selectCodes(statuses, port) + selectCodes(changes, port);
      if (port !== ANY_PORT && statuses[port] === NO_CODE) continue;
      if (status && !own.includes(CODES[status])) continue;
      if (!hasCode(statuses, failsOn, failed, known, unsupported, not_run)) continue;
      if (!hasCode(statuses, passesOn, matched, agreed, fixed)) continue;
      if (!open.every((search) => search(entry))) continue;
      tiers.at(CODES_BY_URGENCY.findIndex((code) => own.includes(code)))!.push(entry);
    }
  }
  return tiers.flat();
}

function selectCodes(codes: string, port: number): string {
  return port === ANY_PORT ? codes : codes.charAt(port);
}

function hasCode(codes: string, port: number | undefined, ...wanted: string[]): boolean {
  return port === undefined || wanted.some((code) => selectCodes(codes, port).includes(code));
}

/** The command that runs a case again is not searched, since every case has much the same one. */
function createSearch(data: CaseData, word: string): (entry: PackedCase) => boolean {
  if (!searchTexts.has(data))
    searchTexts.set(
      data,
      data.texts.map((text) => text.toLowerCase()),
    );
  const texts = searchTexts.get(data)!;
  // Values are stored as JSON, in which a quote or a backslash is escaped.
  const escaped = JSON.stringify(word).slice(1, -1);
  const found = texts.map((text) => text.includes(word) || (escaped !== word && text.includes(escaped)));
  const isFound = (id: number): boolean => found[id]!;
  return ([key, , , id, place, input, expected, , ...answers]) =>
    [id, place, input, expected].some(isFound) ||
    answers.some((answer) => answer.some(isFound)) ||
    key.toLowerCase().includes(word);
}
