import jsTokens, { type Token } from "js-tokens";
import { detectLanguage } from "../../source/languages.ts";
import { groupBy, unique } from "../../system/collections.ts";
import type { Rule } from "../rule.ts";
import type { ScanResult } from "../scan.ts";
import { IMPACT, isBuildPath, type Subject, VARIABLE } from "./build-path.ts";

export interface Construction {
  line: number;
  segments: string[];
}

export interface CodeSubject extends Subject {
  constructions: Construction[];
}

const PATHS_MODULE = /(^|\/)paths(\.[cm]?[jt]sx?$|\/)/;
/** A string after one of these is compared, or is the other choice: it does not follow the segment before. */
const ALTERNATIVE = /^(:|[=!]==?)$/;

export const builtInPlace: Rule<CodeSubject> = {
  id: "path/A",
  severity: "error",
  impact: IMPACT,
  fix: "Build it once in a paths module, and import it from there.",
  find: ({ path, constructions, words }) =>
    constructions
      .filter(({ segments }) => !PATHS_MODULE.test(path) && isBuildPath(segments, words))
      .map(({ line, segments }) => ({
        line,
        message: `the build path ${spell(segments)} is put together here.`,
        subject: spell(segments),
      })),
};

export const intoSibling: Rule<CodeSubject> = {
  id: "path/B",
  severity: "error",
  impact: "A package that reaches into a sibling's build output breaks when that sibling changes its layout.",
  fix: "Depend on that package, and import the path from its paths module.",
  *find({ constructions, words: { siblings, roots, stages } }) {
    for (const { line, segments } of constructions) {
      const at = segments.findIndex(
        (segment, index) => segments[index - 1] === ".." && siblings.includes(segment),
      );
      const reachesOutput =
        at >= 0 &&
        segments.slice(at + 1).some((segment) => roots.includes(segment) || stages.includes(segment));
      if (reachesOutput)
        yield { line, message: `${spell(segments)} reaches into the build output of ${segments[at]}.` };
    }
  },
};

/** Found by `acrossFiles`, since it takes more than one file to see. */
export const builtTwice: Rule<CodeSubject> = { ...builtInPlace, id: "path/F", find: () => [] };

/** A `path/A` whose path stands in another file too is a `path/F`. */
export function markCrossFileRepeats(found: ScanResult[]): ScanResult[] {
  const byPath = groupBy(
    found.filter(({ finding }) => finding.rule === builtInPlace.id),
    ({ subject }) => subject,
  );
  return found.map((one) => {
    const { finding, subject } = one;
    const [other] = unique(
      finding.rule === builtInPlace.id ? byPath.get(subject)!.map((same) => same.finding.file) : [],
    ).filter((file) => file !== finding.file);
    return other
      ? {
          ...one,
          finding: {
            ...finding,
            rule: builtTwice.id,
            message: `the build path ${subject} is put together here, and in ${other}.`,
          },
        }
      : one;
  });
}

/** Each `join(…)`, `resolve(…)` and template literal of a JavaScript or TypeScript file. */
export function constructionsIn({ path, text }: Subject): Construction[] {
  if (!["javascript", "typescript"].includes(detectLanguage(path) ?? "")) return [];
  const done: Construction[] = [];
  // A bracket that opens no construction is null, so that the strings inside it count for none.
  const open: (Construction | null)[] = [];
  let [line, previous] = [1, ""];
  for (const token of jsTokens(text)) {
    const { type, value } = token;
    if (type === "TemplateHead" || (value === "(" && /^(join|resolve)$/.test(previous)))
      open.push({ line, segments: [] });
    else if (type === "Punctuator" && "([{".includes(value)) open.push(null);
    const isAlone = type === "NoSubstitutionTemplate" && !open.at(-1);
    if (isAlone) done.push({ line, segments: segmentsOf(token) });
    else if (type !== "StringLiteral" || !ALTERNATIVE.test(previous))
      open.at(-1)?.segments.push(...segmentsOf(token));
    if (type === "TemplateTail" || (type === "Punctuator" && ")]}".includes(value)))
      done.push(...[open.pop() ?? []].flat());
    line += value.split("\n").length - 1;
    if (value.trim() && !type.endsWith("Comment")) previous = value;
  }
  return done.filter(({ segments }) => !/^https?:$/.test(segments[0] ?? ""));
}

function segmentsOf({ type, value }: Token): string[] {
  const isString = type === "StringLiteral" || type.includes("Template");
  return isString
    ? value
        .slice(1, value.endsWith("${") && type !== "StringLiteral" ? -2 : -1)
        .split(/\/|\\\\/)
        .filter((segment) => segment !== "" && segment !== ".")
    : [];
}

function spell(segments: string[]): string {
  return segments.map((segment) => (/^[\w.@-]{1,40}$/.test(segment) ? segment : VARIABLE)).join("/");
}
