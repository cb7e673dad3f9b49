import { existsSync, readFileSync } from "node:fs";
import { posix, resolve } from "node:path";
import glob from "fast-glob";
import picomatch from "picomatch";
import type { AssertionOf } from "../../../schema/assertions.ts";
import { isYaml, parseDocument } from "../../document/document.ts";
import { sha256 } from "../../system/hash.ts";
import { groupBy, unique } from "../../system/collections.ts";
import { decode } from "../../system/encoding.ts";
import { awaitAllOrThrow, throwIfProblems, XportError } from "../../system/error.ts";
import { normalizePath } from "../../system/paths.ts";
import { suggest } from "../../system/text.ts";
import type { Payload } from "../compare.ts";
import { type ExactValue, parseExact, writeExact } from "../exact-json.ts";
import { parseExactYaml } from "../exact-yaml.ts";
import type { Case } from "./case.ts";
import { selectCases } from "./select.ts";

type CasesAssertion = AssertionOf<"cases">;

const CASE_KEYS = ["id", "input", "expected", "error", "description", "note"];

/** Loads an assertion's cases and gives each a unique id. Finding none is an error. */
export async function loadCases(assertion: CasesAssertion, root: string): Promise<Case[]> {
  const globs = [assertion.files].flat().map(normalizePath);
  const matches = await Promise.all(globs.map((pattern) => findFiles(pattern, globs, root)));
  const unmatched = globs.find((pattern, index) => !pattern.startsWith("!") && matches[index]!.length === 0);
  if (unmatched)
    throw new XportError(`no case was found in ${unmatched}. Correct "files"; it starts at the root.`);
  const files = unique(matches.flat()).toSorted();
  if (assertion.pairs && assertion.select)
    throw new XportError('cases has both "pairs" and "select". Keep one.');
  const found = assertion.pairs
    ? loadPairedCases(files, globs, assertion, root)
    : await loadListedCases(files, assertion, root);
  if (found.length === 0)
    throw new XportError(
      `no case was found in ${globs.join(", ")}. Correct "files"${assertion.select ? ' or "select"' : ""}; it starts at the root.`,
    );
  return assertion.error ? found.map((testCase) => ({ ...testCase, rejects: true })) : found;
}

async function findFiles(pattern: string, globs: string[], root: string): Promise<string[]> {
  const options = {
    cwd: root,
    dot: true,
    followSymbolicLinks: false,
    onlyFiles: false,
    markDirectories: true,
  };
  const found = await glob([pattern, ...globs.filter((other) => other.startsWith("!"))], options);
  return found.filter((file) => !file.endsWith("/"));
}

/** A case's id is its path below the folder where the globs start to vary. */
function loadPairedCases(
  files: string[],
  globs: string[],
  { pairs, error }: CasesAssertion,
  root: string,
): Case[] {
  const { base, isGlob } = picomatch.scan(globs[0]!);
  const globFolder = isGlob ? base : posix.dirname(base);
  const folder = globs.length > 1 ? "" : globFolder;
  return files
    .filter((file) => file.endsWith(pairs!.input))
    .map((file) => {
      const stem = file.slice(0, -pairs!.input.length);
      const answer = error || !pairs!.expected ? undefined : stem + pairs!.expected;
      if (answer && !existsSync(resolve(root, answer)))
        throw new XportError(
          `${file} has no ${answer}. Add it, or put cases to be rejected in an assertion with "error".`,
        );
      const read = (path: string): Payload => ({ bytes: readFileSync(resolve(root, path)) });
      const expected = answer ? read(answer) : undefined;
      return { id: posix.relative(folder, stem), input: read(file), expected, rejects: false };
    });
}

async function loadListedCases(files: string[], { select }: CasesAssertion, root: string): Promise<Case[]> {
  const read = async (file: string): Promise<Case[]> => {
    const suite = await readSuite(readFileSync(resolve(root, file)), file);
    return select ? selectCases(suite, select, file) : parseCaseList(suite, file);
  };
  const cases = (await awaitAllOrThrow(files.map(read))).flat();
  const expectsNothing = cases.some(({ rejects }) => !rejects) && cases.every(({ expected }) => !expected);
  if (select?.expected !== undefined && expectsNothing)
    throw new XportError("no case has anything at select.expected. Correct the pointer.");
  return withUniqueIds(cases);
}

async function readSuite(bytes: Buffer, file: string): Promise<ExactValue> {
  const { text, lossless } = decode(bytes);
  const whole = lossless && !isYaml(file) ? parseExact(text, true) : undefined;
  const isLines =
    lossless &&
    (/\.(jsonl|ndjson)$/i.test(file) ||
      (whole === undefined && parseExact(text.trimStart().split("\n", 1)[0]!) instanceof Map));
  if (isLines)
    return text.split("\n").flatMap((line, index) => (line.trim() ? [parseLine(line, index, file)] : []));
  if (whole !== undefined) return whole;
  const document = await parseDocument(bytes, file);
  throwIfProblems(document.problems);
  if (isYaml(file)) return parseExactYaml(text, file);
  throw new XportError([{ file, message: "the file is not one JSON value. Correct it." }]);
}

function parseLine(line: string, index: number, file: string): ExactValue {
  const value = parseExact(line, true);
  if (value !== undefined) return value;
  const message = "this line is not one JSON value, or gives a key twice. Correct it.";
  throw new XportError([{ file, line: index + 1, message }]);
}

function parseCaseList(suite: ExactValue, file: string): Case[] {
  const toError = (message: string): XportError => new XportError([{ file, message }]);
  if (!Array.isArray(suite)) throw toError('a case file must be a list. For another shape, add "select".');
  for (const [index, item] of suite.entries()) {
    const name = `case ${index + 1}`;
    // A misspelt "expected" would turn the case into one that nothing checks.
    const key = item instanceof Map ? [...item.keys()].find((used) => !CASE_KEYS.includes(used)) : undefined;
    if (key !== undefined) throw toError(`${name} has the unknown key "${key}". ${suggest(key, CASE_KEYS)}`);
    if (!(item instanceof Map && item.has("input"))) throw toError(`${name} has no "input". Add it.`);
    if (typeof (item.get("error") ?? false) !== "boolean")
      throw toError(`in ${name}, "error" must be true or false. Correct it.`);
  }
  return selectCases(suite, { id: "/id", input: "/input", expected: "/expected", error: "/error" }, file);
}

/** Cases that share an id are told apart by their input, which stays the same when a suite is reordered or grows. */
function withUniqueIds(cases: Case[]): Case[] {
  const addSuffixes = (all: Case[], suffix: (testCase: Case, duplicates: Case[]) => string): Case[] => {
    const byId = groupBy(all, ({ id }) => id);
    return all.map((testCase) =>
      byId.get(testCase.id)!.length === 1
        ? testCase
        : { ...testCase, id: testCase.id + suffix(testCase, byId.get(testCase.id)!) },
    );
  };
  const byInput = addSuffixes(
    cases,
    ({ input }) => ` #${sha256("value" in input ? writeExact(input.value) : input.bytes).slice(0, 8)}`,
  );
  return addSuffixes(byInput, (testCase, duplicates) => `-${duplicates.indexOf(testCase) + 1}`);
}
