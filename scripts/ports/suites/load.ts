import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { WrittenCase } from "../../../schema/cases.ts";
import { redactMessage } from "../../guard/secrets/build-redacted.ts";
import { memoize, unique } from "../../lib/system/collections.ts";
import { awaitAllOrThrow, XportError } from "../../lib/system/error.ts";
import { normalizePath } from "../../lib/system/paths.ts";
import { suggest } from "../../lib/system/text.ts";
import { type Case, type CasesAssertion, hasNoExpectation, type Warn } from "../cases/case.ts";
import type { CaseRunner } from "../runners/case-runner.ts";
import type { ExactValue } from "../values/exact-json.ts";
import { toExactValue } from "../values/payload.ts";
import { makeNamesUnique } from "./case-names.ts";
import { findFiles } from "./find-files.ts";
import { moveKeysToRoot } from "./named-suite.ts";
import { loadPairedCases } from "./pairs.ts";
import { readSuiteFile, readSuiteOutput } from "./read-suite.ts";
import {
  checkSelectCoverage,
  describeCases,
  hasCases,
  hasInput,
  isBlank,
  selectCases,
  type SelectedCase,
} from "./select.ts";

type CommandRunner = Pick<CaseRunner, "runSuiteCommand">;

export const CASE_KEYS = Object.keys(WrittenCase.properties);
const CASE_LIST_SELECT = {
  id: "/id",
  group: "/group",
  input: "/input",
  expected: "/expected",
  any_of: "/any_of",
  error: "/error",
};

/**
 * Loads an assertion's cases and gives each a unique id and key. Finding none is an error. A file needs no cases for
 * this assertion if it has some for one of `others`.
 */
export async function loadCases(
  assertion: CasesAssertion,
  root: string,
  warn: Warn,
  runner: CommandRunner,
  others: CasesAssertion[] = [],
): Promise<Case[]> {
  validateSource(assertion);
  // The error for a suite with no cases at all says what a warning for each of its files would.
  const warnings: string[] = [];
  const keep: Warn = (message) => void warnings.push(message);
  const cases = assertion.command
    ? await loadPrintedCases(assertion.command, assertion, runner, keep)
    : await loadStoredCases(assertion, others, root, keep);
  moveKeysToRoot(cases, assertion);
  if (assertion.error_text && !cases.some((testCase) => testCase.errorText || hasNoExpectation(testCase)))
    keep(
      '"error_text" has no effect, since no case has a message in "error". Point select.error at one, or remove it.',
    );
  for (const message of warnings) warn(message);
  return cases;
}

function validateSource({ files, command, pairs, select }: CasesAssertion): void {
  if (!files && !command)
    throw new XportError(
      'cases has neither "files" nor "command". Add a glob, or a program that prints the cases.',
    );
  if (files && command) throw new XportError('cases has both "files" and "command". Keep one.');
  if (pairs && select) throw new XportError('cases has both "pairs" and "select". Keep one.');
  if (pairs && command)
    throw new XportError('"pairs" reads files, so it needs "files" in place of "command".');
  if (select?.file !== undefined && !command)
    throw new XportError(
      'select.file is only for "command", since a case in "files" has its own file. Remove it.',
    );
}

async function loadPrintedCases(
  argv: string[],
  assertion: CasesAssertion,
  runner: CommandRunner,
  warn: Warn,
): Promise<Case[]> {
  const { select } = assertion;
  const label = await redactMessage(argv.join(" ").replaceAll(/\s+/g, " "));
  const source = `the output of \`${label}\``;
  const isCase = (value: ExactValue): boolean =>
    value instanceof Map && (!select || (!select.items && hasInput(value, select)));
  const suite = await readSuiteOutput(await runner.runSuiteCommand(argv, label), source, isCase, warn);
  if (!select) validateCaseList(suite, source, [...CASE_KEYS, "file"], assertion.error_text);
  const selected = selectCases(
    suite,
    select ?? { ...CASE_LIST_SELECT, file: "/file" },
    // The file is part of every key, which must survive a change to the command line.
    { file: "command", source, readsMessages: assertion.error_text },
    warn,
  );
  if (selected.length === 0)
    throw new XportError(`no case was found in ${source}. Correct "command"${select ? ' or "select"' : ""}.`);
  return finishCases(selected, assertion, warn);
}

function listGlobs({ files = [] }: CasesAssertion): string[] {
  return [files].flat().map(normalizePath);
}

async function loadStoredCases(
  assertion: CasesAssertion,
  others: CasesAssertion[],
  root: string,
  warn: Warn,
): Promise<Case[]> {
  const { pairs, select, error: rejects = false } = assertion;
  const globs = listGlobs(assertion);
  const matches = await Promise.all(globs.map((pattern) => findFiles(pattern, globs, root)));
  const unmatched = globs.find((pattern, index) => !pattern.startsWith("!") && matches[index]!.length === 0);
  if (unmatched)
    throw new XportError(`no case was found in ${unmatched}. Correct "files"; it starts at the root.`);
  const files = unique(matches.flat()).toSorted();
  await reportUnusedAlternatives(globs, root, warn);
  const cases = pairs
    ? await loadPairedCases({ root, globs, files, pairs, rejects }, warn)
    : await loadListedCases(files, assertion, others, root, warn);
  if (cases.length > 0) return cases;
  const other = (select && ' or "select"') ?? (pairs && " or pairs.input") ?? "";
  throw new XportError(
    `no case was found in ${globs.join(", ")}. Correct "files"${other}; it starts at the root.`,
  );
}

async function loadListedCases(
  files: string[],
  assertion: CasesAssertion,
  others: CasesAssertion[],
  root: string,
  warn: Warn,
): Promise<Case[]> {
  const { select, error_text: readsMessages } = assertion;
  const listFiles = memoize(async (other: CasesAssertion) => {
    const globs = listGlobs(other);
    return (await Promise.all(globs.map((pattern) => findFiles(pattern, globs, root)))).flat();
  });
  const suites = await awaitAllOrThrow(
    files.map(async (file) => {
      const warnings: string[] = [];
      const keep: Warn = (message) => void warnings.push(message);
      const suite = await readSuiteFile(readFileSync(resolve(root, file)), file, keep);
      if (!select) validateCaseList(suite, file, CASE_KEYS, readsMessages);
      const isEmpty = others.length > 0 && !hasCases(suite, select);
      const readers = isEmpty ? others.filter((other) => !other.pairs && hasCases(suite, other.select)) : [];
      const isShared = (await Promise.all(readers.map((other) => listFiles(other)))).some((read) =>
        read.includes(file),
      );
      return {
        cases: selectCases(
          suite,
          select ?? CASE_LIST_SELECT,
          { file, source: file, isShared, readsMessages },
          keep,
        ),
        warnings,
      };
    }),
  );
  // The files are read concurrently, so their warnings are put back in order.
  for (const message of suites.flatMap(({ warnings }) => warnings)) warn(message);
  return finishCases(
    suites.flatMap(({ cases }) => cases),
    assertion,
    warn,
  );
}

function finishCases(selected: SelectedCase[], { select, error }: CasesAssertion, warn: Warn): Case[] {
  if (error) for (const { testCase } of selected) Object.assign(testCase, { rejects: true, accepts: false });
  if (select && selected.length > 0) checkSelectCoverage(selected, select, warn);
  reportOverruledAnswers(selected, typeof select?.expected === "object", warn);
  const cases = selected.map(({ testCase }) => testCase);
  makeNamesUnique(cases);
  return cases;
}

function reportOverruledAnswers(selected: SelectedCase[], isGathered: boolean, warn: Warn): void {
  const isAnswer = (value: ExactValue | undefined): boolean =>
    isGathered && value instanceof Map ? ![...value.values()].every(isBlank) : !isBlank(value);
  const overruled = selected.filter(
    ({ testCase: { rejects, expected } }) => rejects && expected && isAnswer(toExactValue(expected)),
  );
  if (overruled.length > 0)
    warn(
      `the expected answer is not compared in ${describeCases(overruled)}, since "error" says that the input must be rejected. Keep one of the two.`,
    );
}

export function validateCaseList(
  suite: ExactValue,
  file: string,
  keys: string[],
  allowsMessages = false,
): void {
  const toError = (message: string): XportError => new XportError([{ file, message }]);
  if (!Array.isArray(suite)) throw toError('a case file must be a list. For another shape, add "select".');
  for (const [index, item] of suite.entries()) {
    const name = `case ${index + 1}`;
    // A misspelt "expected" would turn the case into one that nothing checks.
    const key = item instanceof Map ? [...item.keys()].find((used) => !keys.includes(used)) : undefined;
    if (key !== undefined) throw toError(`${name} has the unknown key "${key}". ${suggest(key, keys)}`);
    if (!(item instanceof Map && item.has("input"))) throw toError(`${name} has no "input". Add it.`);
    if (item.has("any_of") && !Array.isArray(item.get("any_of")))
      throw toError(`in ${name}, "any_of" must be a list of right answers. Correct it.`);
    const error = item.get("error") ?? false;
    if (typeof error !== "boolean" && !(allowsMessages && typeof error === "string" && !isBlank(error)))
      throw toError(`in ${name}, "error" must be true or false. Correct it.`);
  }
}

// A glob with braces matches as long as one alternative does, so a misspelt one would drop its cases unnoticed.

interface BraceGroup {
  start: number;
  end: number;
  alternatives: string[];
}

/** Warns of each alternative that matches no file, unless it only varies the extension, as in `*.{json,yaml}`. */
async function reportUnusedAlternatives(globs: string[], root: string, warn: Warn): Promise<void> {
  const checkPart = async (before: string, part: string, after: string): Promise<void> => {
    for (const { start, end, alternatives } of listBraceGroups(part)) {
      const [head, tail] = [before + part.slice(0, start), part.slice(end) + after];
      const variants = alternatives.map((alternative) => head + alternative + tail);
      const matches = await Promise.all(
        variants.map((variant) => (variant ? findFiles(variant, globs, root) : Promise.resolve([]))),
      );
      const usedStems = variants.filter((_, index) => matches[index]!.length > 0).map(removeExtension);
      for (const [index, variant] of variants.entries()) {
        if (matches[index]!.length > 0) await checkPart(head, alternatives[index]!, tail);
        else if (!usedStems.includes(removeExtension(variant)))
          warn(
            `no file matches ${variant}. Correct or remove the alternative "${alternatives[index]}" in "files".`,
          );
      }
    }
  };
  for (const pattern of globs) if (!pattern.startsWith("!")) await checkPart("", pattern, "");
}

/** Lists the outermost groups. Braces without a comma, such as the range `{1..9}`, have no alternatives. */
function listBraceGroups(pattern: string): BraceGroup[] {
  const groups: BraceGroup[] = [];
  let separators: number[] = [];
  let depth = 0;
  for (const { 0: token, index } of pattern.matchAll(/\\.|\[[^\]]*\]|[{,}]/g)) {
    if (token === "{" && depth++ === 0) separators = [index];
    if (token === "," && depth === 1) separators.push(index);
    if (token !== "}" || depth === 0 || --depth > 0 || separators.length < 2) continue;
    const ends = [...separators.slice(1), index];
    const alternatives = separators.map((separator, at) => pattern.slice(separator + 1, ends[at]));
    groups.push({ start: separators[0]!, end: index + 1, alternatives });
  }
  return groups;
}

function removeExtension(pattern: string): string {
  return pattern.replace(/\.\w+$/, "");
}
