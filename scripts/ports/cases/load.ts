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
import { type Exact, parseExact, writeExact } from "../exact-json.ts";
import { parseExactYaml } from "../exact-yaml.ts";
import type { Case } from "./case.ts";
import { selectCases } from "./select.ts";

type Cases = AssertionOf<"cases">;

const CASE_KEYS = ["id", "input", "expected", "error", "description", "note"];

/** An assertion's cases, each with an id of its own. Finding none is an error. */
export async function loadCases(assertion: Cases, root: string): Promise<Case[]> {
  const globs = [assertion.files].flat().map(normalizePath);
  const matches = await Promise.all(globs.map((pattern) => filesAt(pattern, globs, root)));
  const idle = globs.find((pattern, index) => !pattern.startsWith("!") && matches[index]!.length === 0);
  if (idle) throw new XportError(`no case was found in ${idle}. Correct "files"; it starts at the root.`);
  const files = unique(matches.flat()).toSorted();
  if (assertion.pairs && assertion.select)
    throw new XportError('cases has both "pairs" and "select". Keep one.');
  const found = assertion.pairs
    ? pairedCases(files, globs, assertion, root)
    : await listedCases(files, assertion, root);
  if (found.length === 0)
    throw new XportError(
      `no case was found in ${globs.join(", ")}. Correct "files"${assertion.select ? ' or "select"' : ""}; it starts at the root.`,
    );
  return assertion.error ? found.map((one) => ({ ...one, rejects: true })) : found;
}

async function filesAt(pattern: string, globs: string[], root: string): Promise<string[]> {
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
function pairedCases(files: string[], globs: string[], { pairs, error }: Cases, root: string): Case[] {
  const { base, isGlob } = picomatch.scan(globs[0]!);
  const folder = globs.length > 1 ? "" : isGlob ? base : posix.dirname(base);
  return files
    .filter((file) => file.endsWith(pairs!.input))
    .map((file) => {
      const stem = file.slice(0, -pairs!.input.length);
      const answer = error || !pairs!.expected ? undefined : stem + pairs!.expected;
      if (answer && !existsSync(resolve(root, answer)))
        throw new XportError(
          `${file} has no ${answer}. Add it, or put cases to be rejected in an assertion with "error".`,
        );
      const expected = answer ? { bytes: readFileSync(resolve(root, answer)) } : undefined;
      return {
        id: posix.relative(folder, stem),
        input: { bytes: readFileSync(resolve(root, file)) },
        expected,
        rejects: false,
      };
    });
}

async function listedCases(files: string[], { select }: Cases, root: string): Promise<Case[]> {
  const read = async (file: string): Promise<Case[]> => {
    const suite = await readSuite(readFileSync(resolve(root, file)), file);
    return select ? selectCases(suite, select, file) : plainCases(suite, file);
  };
  const cases = (await awaitAllOrThrow(files.map(read))).flat();
  if (
    select?.expected !== undefined &&
    cases.some(({ rejects }) => !rejects) &&
    cases.every(({ expected }) => !expected)
  ) {
    throw new XportError("no case has anything at select.expected. Correct the pointer.");
  }
  return withUniqueIds(cases);
}

async function readSuite(bytes: Buffer, file: string): Promise<Exact> {
  const { text, lossless: exact } = decode(bytes);
  const whole = exact && !isYaml(file) ? parseExact(text, true) : undefined;
  const isLines =
    exact &&
    (/\.(jsonl|ndjson)$/i.test(file) ||
      (whole === undefined && parseExact(text.trimStart().split("\n", 1)[0]!) instanceof Map));
  if (isLines)
    return text.split("\n").flatMap((line, index) => (line.trim() ? [lineOf(line, index, file)] : []));
  if (whole !== undefined) return whole;
  const document = await parseDocument(bytes, file);
  throwIfProblems(document.problems);
  if (isYaml(file)) return parseExactYaml(text, file);
  throw new XportError([{ file, message: "the file is not one JSON value. Correct it." }]);
}

function lineOf(line: string, index: number, file: string): Exact {
  const value = parseExact(line, true);
  if (value === undefined)
    throw new XportError([
      {
        file,
        line: index + 1,
        message: "this line is not one JSON value, or gives a key twice. Correct it.",
      },
    ]);
  return value;
}

function plainCases(suite: Exact, file: string): Case[] {
  if (!Array.isArray(suite))
    throw new XportError([{ file, message: 'a case file must be a list. For another shape, add "select".' }]);
  for (const [index, item] of suite.entries()) {
    // A misspelt "expected" would turn the case into one that nothing checks.
    const stray = item instanceof Map ? [...item.keys()].find((key) => !CASE_KEYS.includes(key)) : undefined;
    if (stray !== undefined)
      throw new XportError([
        { file, message: `case ${index + 1} has the unknown key "${stray}". ${suggest(stray, CASE_KEYS)}` },
      ]);
    if (!(item instanceof Map && item.has("input")))
      throw new XportError([{ file, message: `case ${index + 1} has no "input". Add it.` }]);
    if (typeof (item.get("error") ?? false) !== "boolean")
      throw new XportError([
        { file, message: `in case ${index + 1}, "error" must be true or false. Correct it.` },
      ]);
  }
  return selectCases(suite, { id: "/id", input: "/input", expected: "/expected", error: "/error" }, file);
}

/** Cases that share an id are told apart by their input, which stays the same when a suite is reordered or grows. */
function withUniqueIds(cases: Case[]): Case[] {
  const renamed = (all: Case[], suffix: (one: Case, twins: Case[]) => string): Case[] => {
    const byId = groupBy(all, ({ id }) => id);
    return all.map((one) =>
      byId.get(one.id)!.length === 1 ? one : { ...one, id: one.id + suffix(one, byId.get(one.id)!) },
    );
  };
  const byInput = renamed(
    cases,
    ({ input }) => ` #${sha256("value" in input ? writeExact(input.value) : input.bytes).slice(0, 8)}`,
  );
  return renamed(byInput, (one, twins) => `-${twins.indexOf(one) + 1}`);
}
