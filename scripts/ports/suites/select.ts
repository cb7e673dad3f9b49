import type { Select } from "../../../schema/assertions.ts";
import { parsePointer, toPointer } from "../../lib/document/pointer.ts";
import { memoize, unique } from "../../lib/system/collections.ts";
import { throwIfProblems, XportError } from "../../lib/system/error.ts";
import { formatList, pluralize } from "../../lib/system/text.ts";
import { type Case, hasNoExpectation, type Warn } from "../cases/case.ts";
import { payloadsMatch } from "../values/compare.ts";
import { Decimal, type ExactValue, parseExact, writeExact } from "../values/exact-json.ts";
import { formatKey } from "./case-names.ts";

/** A case together with its source, which shows what `select` did not read. */
export interface SelectedCase {
  testCase: Case;
  item: Item;
  source: string;
}

interface Origin {
  /** This is the path of a file, or the word "command". */
  file: string;
  /** Messages call the text by this name. */
  source: string;
  /** Another assertion finds cases here, so this one need not. */
  isShared?: boolean;
  /** A text at `select.error` is the message that the rejection must have. */
  readsMessages?: boolean;
}

type Pointers = string | Record<string, string>;
type LookUp = (pointer: string | undefined) => ExactValue | undefined;

/** Reads the cases of one file. Their ids and keys may repeat. */
export function selectCases(suite: ExactValue, select: Select, origin: Origin, warn: Warn): SelectedCase[] {
  const { source } = origin;
  const { items, deadEnds } = findItems(suite, select.items ?? "", listPointers(select));
  if (items.length === 0 && origin.isShared) return [];
  if (items.length === 0)
    warn(
      `${source} has no cases${select.items ? ` at ${select.items}. Correct select.items` : ". Add some"}, or add "!${source}" to "files".`,
    );
  else if (deadEnds.length > 0)
    warn(`${source} has no list of cases at ${formatList(deadEnds)}. Correct select.items, or the file.`);
  const pointers = getAnswerPointers(select);
  const { input = "/input" } = select;
  const errorValue =
    select.error_value === undefined ? undefined : parseExact(JSON.stringify(select.error_value));
  return items.map((item, index) => {
    const place = { file: origin.file, group: origin.file };
    const lookUp: LookUp = (pointer) => {
      if (pointer === "$file") return place.file;
      if (pointer === "$group") return place.group;
      return pointer === undefined ? undefined : resolvePointer(item, pointer);
    };
    const file = (place.file = toName(lookUp(select.file) ?? undefined) || origin.file);
    const group = (place.group = toName(lookUp(select.group) ?? undefined) || file);
    const given = gather(input, lookUp);
    if (given === undefined)
      throw new XportError([{ file: source, message: describeMissingInput(item, index, select) }]);
    const [name, single, listed] = [
      toName(lookUp(select.id)),
      gather(pointers.expected, lookUp),
      lookUp(select.any_of),
    ];
    const answer = listed === undefined ? single : listed;
    const isErrorValue =
      errorValue !== undefined &&
      answer !== undefined &&
      payloadsMatch({ value: errorValue }, { value: answer }, {});
    const anyOf = Array.isArray(listed) && !isErrorValue ? listed.map((value) => ({ value })) : undefined;
    const problem =
      (anyOf?.length === 0 && 'has an empty "any_of". Add a right answer.') ||
      (single !== undefined && single !== answer && 'has both "expected" and "any_of". Keep one.');
    if (problem)
      throw new XportError([
        { file: source, message: `item ${index + 1}, at ${toPointer(item.path)}, ${problem}` },
      ]);
    // A default must not overrule an answer that the manifest asks for by name.
    const isOverruled =
      select.error === undefined && (select.expected ?? select.any_of) !== undefined && answer !== undefined;
    const error = isOverruled ? undefined : lookUp(pointers.error);
    const testCase = {
      id: name ?? `${file}#${index + 1}`,
      file,
      group,
      key: formatKey(file, group, name, { value: given }),
      input: { value: given },
      expected: answer === undefined || isErrorValue ? undefined : (anyOf?.[0] ?? { value: answer }),
      ...(anyOf && { anyOf }),
      rejects: isErrorValue || !isBlank(error),
      ...(origin.readsMessages && typeof error === "string" && !isBlank(error) && { errorText: error }),
      accepts: error === false && !isErrorValue,
    };
    return { testCase, item, source };
  });
}

export function hasCases(suite: ExactValue, select: Select = {}): boolean {
  return findItems(suite, select.items ?? "", listPointers(select)).items.length > 0;
}

/** Tests whether a value is itself a case, and not a suite of them. */
export function hasInput(value: ExactValue, { input = "/input" }: Select): boolean {
  const item = { ancestry: [value], path: [] };
  return toList(input).some(
    (pointer) => pointer.startsWith("/") && resolvePointer(item, pointer) !== undefined,
  );
}

/** `$file` and `$group` stand where a pointer does, and have a value in every case. */
function isVariable(pointer: string): boolean {
  return pointer.startsWith("$");
}

function toList(pointers: Pointers | false | undefined): string[] {
  return typeof pointers === "string" ? [pointers] : Object.values(pointers || {});
}

function toName(value: ExactValue | undefined): string | undefined {
  return value === undefined || typeof value === "string" ? value : writeExact(value);
}

/** Suites fill a field that does not apply with one of these values. */
export function isBlank(value: ExactValue | undefined): boolean {
  if (value instanceof Decimal) return value.normalized === "0";
  if (value instanceof Map) return value.size === 0;
  return Array.isArray(value) ? value.length === 0 : !value || value === "false";
}

/** Lists the pointers that the manifest gives, and the default for the input. */
function listPointers({ id, file, group, input = "/input", expected, any_of, error }: Select): string[] {
  return [id, file, group, input, expected, any_of, error].flatMap(toList);
}

/** A default does not apply to a key that the manifest uses for something else, such as a part of the input. */
function getAnswerPointers(select: Select): { expected?: Pointers; error?: string } {
  const used = listPointers(select);
  const choose = <T>(key: string, given: T | false | undefined): T | string | undefined => {
    if (given === false) return undefined;
    const isTaken = used.some((pointer) => pointer === "" || getFirstKey(pointer) === key);
    return given ?? (isTaken ? undefined : `/${key}`);
  };
  // A manifest that turns the suite's answers off compares the ports with each other on every case.
  return {
    expected: choose("expected", select.expected),
    error: select.expected === false ? select.error || undefined : choose("error", select.error),
  };
}

/** Returns the key of the item that a pointer enters, if it stays in the item. */
function getFirstKey(pointer: string): string | undefined {
  return pointer.startsWith("/") ? parsePointer(pointer)[0] : undefined;
}

function describeMissingInput({ ancestry, path }: Item, index: number, { items = "" }: Select): string {
  const value = ancestry.at(-1);
  const problem = `item ${index + 1}, at ${toPointer(path)}, has nothing at select.input.`;
  if (Array.isArray(value))
    return `${problem} It is a list: if it holds cases, set select.items to "${items}/*". Otherwise correct the pointer.`;
  const keys =
    value instanceof Map && value.size > 0 ? ` Its keys are ${formatList([...value.keys()], 10)}.` : "";
  return `${problem}${keys} Correct the pointer.`;
}

/** A name whose pointer finds nothing is left out. Variables alone must not hide that the item has none of the values. */
function gather(pointers: Pointers | undefined, lookUp: LookUp): ExactValue | undefined {
  if (typeof pointers !== "object") return lookUp(pointers);
  const found = new Map<string, ExactValue>();
  let isInItem = false;
  for (const [name, pointer] of Object.entries(pointers)) {
    const value = lookUp(pointer);
    if (value === undefined) continue;
    found.set(name, value);
    isInItem ||= !isVariable(pointer);
  }
  return isInItem || (found.size > 0 && toList(pointers).every(isVariable)) ? found : undefined;
}

/** One case of a suite, as the suite writes it. */
interface Item {
  /** This lists the groups that contain the item, outermost first, and then the item itself. */
  ancestry: ExactValue[];
  /** These steps lead from the top of the file to the item. */
  path: string[];
}

interface FoundItems {
  items: Item[];
  /** The pointer to the items leads to no list or object at these places. */
  deadEnds: string[];
}

/**
 * Finds the entries of the lists and objects at a pointer. A last `*` may stand for the cases themselves or for groups
 * of cases, so `casePointers`, which look inside a case, decide between the two.
 */
function findItems(suite: ExactValue, pointer: string, casePointers: string[]): FoundItems {
  const steps = parsePointer(pointer);
  const entries = collectItems(suite, [...steps, "*"]);
  if (steps.at(-1) !== "*") return entries;
  const inner = casePointers.filter((candidate) => candidate.startsWith("/"));
  const holdsCases = ({ items }: FoundItems): boolean =>
    items.some((item) => inner.some((candidate) => resolvePointer(item, candidate) !== undefined));
  const containers = collectItems(suite, steps);
  return !holdsCases(containers) && holdsCases(entries) ? entries : containers;
}

/** Each `..` goes out to the enclosing group. */
function resolvePointer({ ancestry }: Item, pointer: string): ExactValue | undefined {
  const { levelsUp, steps } = splitPointer(pointer);
  return steps.reduce(stepInto, ancestry.at(-1 - levelsUp));
}

/** A manifest has few pointers, and each is resolved in every case. */
const splitPointer = memoize((pointer: string) => {
  const steps = parsePointer(pointer.startsWith("..") ? `/${pointer}` : pointer);
  const levelsUp = steps.findLastIndex((step) => step === "..") + 1;
  return { levelsUp, steps: steps.slice(levelsUp) };
});

function collectItems(suite: ExactValue, steps: string[]): FoundItems {
  const found: FoundItems = { items: [], deadEnds: [] };
  const visit = (ancestry: ExactValue[], value: ExactValue | undefined, path: string[]): void => {
    const step = steps[path.length];
    if (step === undefined) found.items.push({ ancestry, path });
    else if (step !== "*") visit(ancestry, stepInto(value, step), [...path, step]);
    else if (Array.isArray(value) || value instanceof Map)
      for (const [key, child] of value.entries())
        visit(append(ancestry, child), child, append(path, String(key)));
    else found.deadEnds.push(toPointer(path));
  };
  visit([suite], suite, []);
  return found;
}

/** A list that is built by spreading keeps room to grow, which adds up over a large suite. */
function append<T>(list: T[], last: T): T[] {
  return list.concat([last]);
}

function stepInto(value: ExactValue | undefined, step: string): ExactValue | undefined {
  if (value instanceof Map) return value.get(step);
  return Array.isArray(value) && /^\d+$/.test(step) ? value[Number(step)] : undefined;
}

// These checks look at a whole suite, because a pointer may rightly find nothing in one case or in one file.

const DESCRIPTIVE_KEY = /^(id|name|title|desc|description|notes?|\$?comments?)$/i;
const ERROR_KEY = /error|fail|throw|reject|invalid|exception/i;

/** Reports the pointers that find nothing, and the answers that no pointer finds. */
export function checkSelectCoverage(cases: SelectedCase[], select: Select, warn: Warn): void {
  const listUnreadKeys = createUnreadKeyLister(select);
  // A key that also stands beside an expected answer is not the missing answer.
  const besideAnswers = new Set<string>();
  for (const selected of cases)
    if (selected.testCase.expected) for (const key of listUnreadKeys(selected)) besideAnswers.add(key);
  const listPossibleAnswers = (selected: SelectedCase): string[] =>
    listUnreadKeys(selected).filter((key) => !besideAnswers.has(key));
  const open = cases.filter(({ testCase }) => hasNoExpectation(testCase));
  const unread =
    select.expected === false ? [] : open.filter((selected) => listPossibleAnswers(selected).length > 0);

  const errors: string[] = [];
  const checkPointer = (name: string, pointer: Select["expected"], isError: boolean): void => {
    if (typeof pointer === "object")
      for (const [part, inner] of Object.entries(pointer)) checkPointer(`${name}.${part}`, inner, isError);
    if (typeof pointer !== "string" || isVariable(pointer)) return;
    if (cases.some(({ item }) => resolvePointer(item, pointer) !== undefined)) return;
    const message = `no case has anything at select.${name}, which is "${pointer}". Correct the pointer, or remove it.`;
    if (isError) errors.push(message);
    else warn(message);
  };
  // A wrong pointer is an error if ports could pass because of it, by merely agreeing with each other.
  checkPointer("id", select.id, false);
  checkPointer("group", select.group, false);
  checkPointer("file", select.file, false);
  checkPointer("input", select.input, open.length > 0);
  checkPointer("expected", select.expected, open.length > 0);
  checkPointer("any_of", select.any_of, open.length > 0);
  checkPointer("error", select.error, unread.length > 0);
  throwIfProblems(errors);

  if (unread.length > 0)
    warn(
      `no answer is expected of ${describeCases(unread)}, and select does not read ${formatKeys(unread.flatMap(listPossibleAnswers))} there. ` +
        "Point select.expected or select.error at the answer, or set select.expected to false to compare the ports with each other.",
    );
  if (select.error !== undefined || select.expected === false) return;
  const listErrorKeys = (selected: SelectedCase): string[] =>
    listUnreadKeys(selected).filter((key) => {
      const value = getFields(selected).get(key);
      return key === "error" ? !isBlank(value) : value === true && ERROR_KEY.test(key);
    });
  const marked = cases.filter(
    (selected) =>
      !selected.testCase.rejects && selected.testCase.expected && listErrorKeys(selected).length > 0,
  );
  if (marked.length > 0)
    warn(
      `select does not read ${formatKeys(marked.flatMap(listErrorKeys))} in ${describeCases(marked)}. ` +
        "Point select.error at it if the ports must reject those inputs, or else set select.error to false.",
    );
}

/** Gives the number of cases, and the place of the first. */
export function describeCases(cases: SelectedCase[]): string {
  const { source, item } = cases[0]!;
  return `${pluralize(cases.length, "case")} (${cases.length > 1 ? "the first is " : ""}in ${source} at ${toPointer(item.path)})`;
}

function createUnreadKeyLister(select: Select): (selected: SelectedCase) => string[] {
  const pointers = listPointers(select);
  const defaults = getAnswerPointers(select);
  const read = new Set([...pointers, ...toList(defaults.expected ?? "")].map(getFirstKey));
  // A runner that gets the whole item reads its keys, but nothing shows that it compares the answer.
  const isWholeItemRead = pointers.includes("");
  return (selected) =>
    [...getFields(selected)]
      .filter(
        ([key, value]) =>
          !read.has(key) && !DESCRIPTIVE_KEY.test(key) && !(key === "error" && isBlank(value)),
      )
      .map(([key]) => key)
      .filter((key) => !isWholeItemRead || (select.expected !== "" && /^(expected|error)/.test(key)));
}

function getFields({ item }: SelectedCase): Map<string, ExactValue> {
  const value = item.ancestry.at(-1);
  if (Array.isArray(value)) return new Map(value.map((entry, index) => [String(index), entry]));
  return value instanceof Map ? value : new Map();
}

function formatKeys(keys: string[]): string {
  return formatList(
    unique(keys).map((key) => `"${key}"`),
    10,
  );
}
