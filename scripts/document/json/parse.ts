import {
  createScanner,
  findNodeAtLocation,
  getNodeValue,
  parseTree,
  printParseErrorCode,
} from "jsonc-parser";
import type { Node, ParseError as JsoncError } from "jsonc-parser";
import { lazy } from "../../system/collections.ts";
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
import { readPlainJson } from "./strict-parse.ts";
import { getValue } from "../pointer.ts";

const BYTES_A_TOKEN = 150;

const CURES: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  InvalidSymbol: "this is not a JSON value. Put text in straight double quotes",
  InvalidNumberFormat: "this is not a number. Correct it, or put it in double quotes",
  PropertyNameExpected: "a key is missing. Write one in double quotes",
  ValueExpected: "a value is missing. Write one",
  ColonExpected: 'a ":" is missing after the key. Add it',
  CommaExpected: 'a "," is missing before this. Add it',
  CloseBraceExpected: 'a "}" is missing. Add it',
  CloseBracketExpected: 'a "]" is missing. Add it',
  EndOfFileExpected: "there is more after the end of the value. Remove it",
  UnexpectedEndOfComment: 'a comment is never closed. Add "*/"',
  UnexpectedEndOfString: "a string is not closed on its line. Add the closing quote",
  InvalidEscapeCharacter: 'a backslash starts an unknown escape. Write "\\\\" for a backslash',
};

/** JSON as people write it: comments and trailing commas are fine. */
export function parseJson(text: string): ParseResult {
  // A position may yet be asked of the whole tree, so that must fit however many tokens there are.
  const plain = new MemoryBudget().take(text.length * BYTES_A_TOKEN) ? readPlainJson(text) : undefined;
  if (!plain) return parseFully(text);
  const whole = lazy(() => parseFully(text));
  return {
    value: plain.value,
    errors: [],
    findOffset: (path, part) =>
      (part === "value" ? plain.offsets.get(getValue(plain.value, path)) : undefined) ??
      whole().findOffset(path, part),
  };
}

function parseFully(text: string): ParseResult {
  const excess = overLimit(text);
  if (excess) return toParseFailure([excess]);
  const errors: JsoncError[] = [];
  const root = parseTree(text, errors, { allowTrailingComma: true });
  if (!root || errors.length > 0) return toParseFailure(syntaxFaults(errors, text));
  return {
    value: getNodeValue(root),
    errors: repeatedKeys(root, []),
    findOffset: (path, part) => offsetOf(root, path, part),
  };
}

/** The parser recurses, and cannot be stopped, so depth and size are measured before it runs. */
function overLimit(text: string): ParseError | undefined {
  const budget = new MemoryBudget();
  const scanner = createScanner(text, true);
  const open: string[] = [];
  while (scanner.getPosition() < text.length) {
    scanner.scan();
    const token = text[scanner.getTokenOffset()];
    if (token === "{" || token === "[") open.push(token === "{" ? "}" : "]");
    else if (token === open.at(-1)) open.pop();
    if (open.length > MAX_DEPTH) return { offset: scanner.getTokenOffset(), message: TOO_DEEP };
    if (!budget.take(BYTES_A_TOKEN)) return OUT_OF_MEMORY;
  }
  return undefined;
}

/** One slip sets off more errors on its line; the first is the one to mend. */
function syntaxFaults(errors: JsoncError[], text: string): ParseError[] {
  if (text.trim() === "") return [{ offset: 0, message: "the file is empty. Write a JSON value in it." }];
  const firstOnLine = errors.filter(({ offset }, index) => {
    const previous = errors[index - 1];
    return !previous || text.slice(previous.offset, offset).includes("\n");
  });
  return firstOnLine.slice(0, 20).map(({ error, offset }) => {
    const cure =
      CURES[printParseErrorCode(error)] ?? "a string holds a character that must be escaped. Escape it";
    return { offset, message: `invalid JSON: ${cure}.` };
  });
}

function repeatedKeys(node: Node, faults: ParseError[]): ParseError[] {
  const seen = node.type === "object" ? new Set<string>() : undefined;
  for (const child of node.children ?? []) {
    if (seen) {
      const key: string = child.children![0]!.value;
      if (seen.has(key)) faults.push({ offset: child.offset, message: describeDuplicateKey(key) });
      seen.add(key);
    }
    repeatedKeys(child, faults);
  }
  return faults;
}

function offsetOf(root: Node, path: KeyPath, part: "key" | "value"): number {
  const node = findNodeAtLocation(root, path);
  if (!node) return offsetOf(root, path.slice(0, -1), "value");
  return part === "key" && node.parent?.type === "property" ? node.parent.offset : node.offset;
}
