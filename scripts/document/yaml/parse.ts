import {
  Composer,
  type CST,
  type Document,
  isMap,
  isNode,
  isScalar,
  isSeq,
  Lexer,
  type Pair,
  Parser,
  visit,
} from "yaml";
import { getMessage } from "../../system/error.ts";
import { MemoryBudget, OUT_OF_MEMORY } from "../memory-budget.ts";
import {
  type ParseError,
  describeDuplicateKey,
  type KeyPath,
  MAX_DEPTH,
  type ParseResult,
  TOO_DEEP,
  toParseFailure,
} from "../parse-result.ts";
import { resolveAliases } from "./aliases.ts";

const BYTES_A_LEXEME = 400;
/** The library joins text in double quotes one character at a time. */
const BYTES_A_QUOTED_CHARACTER = 50;

/** Slips that cannot be seen, or that the library reports lines away and by another name. */
const SLIPS: [RegExp, string][] = [
  [/^```/m, "this is a Markdown code fence. Remove it"],
  [/^\t+[^\s#]/m, "this line is indented with a tab. Use spaces"],
  [/^[ -]*(?:[\w"-]+:)?\u00A0/m, "this line has a no-break space. Type a plain space in its place"],
];

/** To YAML a bare CR ends a line, but not to the library. Every offset stays. */
export function replaceBareCr(text: string): string {
  return text.replaceAll(/\r(?!\n)/g, "\n");
}

export function parseYaml(text: string): ParseResult {
  const tokens = tokenize(replaceBareCr(text));
  if (!Array.isArray(tokens)) return toParseFailure([tokens]);
  const [document, second] = compose(tokens, text.length);
  const faults = document.errors.slice(0, 20).map(({ pos, message }) => invalid(pos[0], message));
  if (second) faults.push(invalid(second.range[0], "the file holds more than one document. Keep one"));
  if (faults.length > 0)
    return toParseFailure([...slipsIn(text), ...faults.toSorted((a, b) => a.offset - b.offset)]);
  const repeated = repeatedKeys(document);
  const badAlias = resolveAliases(document);
  if (badAlias) return toParseFailure([badAlias]);
  try {
    const value: unknown = document.toJS();
    // An alias can nest values without the text being deep.
    if (deeperThan(MAX_DEPTH, value)) return toParseFailure([{ offset: 0, message: TOO_DEEP }]);
    return {
      value,
      errors: repeated,
      findOffset: (path, part) => offsetOf(document, path, part),
    };
  } catch (error) {
    return toParseFailure([invalid(0, getMessage(error))]);
  }
}

/** The text's tokens, unless they are too many for memory, or nested too deep for the composer, which recurses. */
function tokenize(text: string): CST.Token[] | ParseError {
  const budget = new MemoryBudget();
  const parser = new Parser();
  const tokens: CST.Token[] = [];
  for (const lexeme of new Lexer().lex(text)) {
    tokens.push(...parser.next(lexeme));
    if (parser.stack.length > MAX_DEPTH + 2) return { offset: parser.offset, message: TOO_DEEP };
    const quoted = lexeme.startsWith('"') ? lexeme.length : 0;
    if (!budget.take(BYTES_A_LEXEME + quoted * BYTES_A_QUOTED_CHARACTER)) return OUT_OF_MEMORY;
  }
  return [...tokens, ...parser.end()];
}

function compose(tokens: CST.Token[], end: number): [Document.Parsed, Document.Parsed?] {
  // The library's own test for repeated keys takes quadratic time.
  const composer = new Composer({ merge: true, uniqueKeys: false, stringKeys: true });
  // Each fault is an Error, and the stack traces of a file that is not YAML would fill the heap.
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  try {
    const [first, second] = composer.compose(tokens, true, end);
    return [first!, second];
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
}

function slipsIn(text: string): ParseError[] {
  return SLIPS.flatMap(([sign, message]) => {
    const offset = text.search(sign);
    return offset < 0 ? [] : invalid(offset, message);
  });
}

function invalid(offset: number, message: string): ParseError {
  return { offset, message: `invalid YAML: ${message}.` };
}

function deeperThan(levels: number, value: unknown): boolean {
  if (typeof value !== "object" || value === null) return false;
  return levels === 0 || Object.values(value).some((inner) => deeperThan(levels - 1, inner));
}

function repeatedKeys(document: Document): ParseError[] {
  const faults: ParseError[] = [];
  visit(document, {
    Map(_, { items }) {
      const seen = new Set<unknown>();
      for (const key of items.map((pair) => pair.key).filter(isScalar)) {
        if (seen.has(key.value))
          faults.push({ offset: key.range?.[0] ?? 0, message: describeDuplicateKey(String(key.value)) });
        seen.add(key.value);
      }
    },
  });
  return faults;
}

/** A map's own entry, or else the first that a `<<` merges into it. */
function pairIn(node: unknown, name: string | number): Pair | undefined {
  if (!isMap(node)) return undefined;
  const named = (wanted: unknown): Pair | undefined =>
    node.items.find(({ key }) => isScalar(key) && key.value === wanted);
  const own = named(name);
  if (own) return own;
  const merged = named("<<")?.value;
  return (isSeq(merged) ? merged.items : [merged]).map((map) => pairIn(map, name)).find(Boolean);
}

function offsetOf(document: Document, path: KeyPath, part: "key" | "value"): number {
  let node: unknown = document.contents;
  for (const [index, step] of path.entries()) {
    const pair = pairIn(node, step);
    const onKey = part === "key" && index === path.length - 1;
    const next: unknown = isSeq(node)
      ? node.items[Number(step)]
      : onKey
        ? pair?.key
        : (pair?.value ?? pair?.key);
    if (!next) break;
    node = next;
  }
  return (isNode(node) && node.range?.[0]) || 0;
}
