import {
  createScanner,
  findNodeAtLocation,
  getNodeValue,
  parseTree,
  printParseErrorCode,
} from "jsonc-parser";
import type { Node, ParseError } from "jsonc-parser";
import { lazy } from "../system/collections.ts";
import { MemoryBudget, TOO_MUCH } from "./memory.ts";
import {
  type Fault,
  givenTwice,
  type KeyPath,
  MOST_LEVELS,
  type Parsed,
  TOO_DEEP,
  unreadable,
} from "./parsed.ts";
import { readPlainJson } from "./plain-json.ts";
import { valueAt } from "./pointer.ts";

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
  UnexpectedEndOfString: "a text is not closed on its line. Add the closing quote",
  InvalidEscapeCharacter: 'a backslash starts an unknown escape. Write "\\\\" for a backslash',
};

/** JSON as people write it: comments and trailing commas are fine. */
export function parseJson(text: string): Parsed {
  // A position may yet be asked of the whole tree, so that must fit however many tokens there are.
  const plain = new MemoryBudget().take(text.length * BYTES_A_TOKEN) ? readPlainJson(text) : undefined;
  if (!plain) return parseFully(text);
  const whole = lazy(() => parseFully(text));
  return {
    value: plain.value,
    faults: [],
    offsetOf: (path, part) =>
      (part === "value" ? plain.offsets.get(valueAt(plain.value, path)) : undefined) ??
      whole().offsetOf(path, part),
  };
}

function parseFully(text: string): Parsed {
  const excess = overLimit(text);
  if (excess) return unreadable([excess]);
  const errors: ParseError[] = [];
  const root = parseTree(text, errors, { allowTrailingComma: true });
  if (!root || errors.length > 0) return unreadable(syntaxFaults(errors, text));
  return {
    value: getNodeValue(root),
    faults: repeatedKeys(root, []),
    offsetOf: (path, part) => offsetOf(root, path, part),
  };
}

/** The parser recurses, and cannot be stopped, so depth and size are measured before it runs. */
function overLimit(text: string): Fault | undefined {
  const budget = new MemoryBudget();
  const scanner = createScanner(text, true);
  const open: string[] = [];
  while (scanner.getPosition() < text.length) {
    scanner.scan();
    const token = text[scanner.getTokenOffset()];
    if (token === "{" || token === "[") open.push(token === "{" ? "}" : "]");
    else if (token === open.at(-1)) open.pop();
    if (open.length > MOST_LEVELS) return { offset: scanner.getTokenOffset(), message: TOO_DEEP };
    if (!budget.take(BYTES_A_TOKEN)) return TOO_MUCH;
  }
  return undefined;
}

/** One slip sets off more errors on its line; the first is the one to mend. */
function syntaxFaults(errors: ParseError[], text: string): Fault[] {
  if (text.trim() === "") return [{ offset: 0, message: "the file is empty. Write a JSON value in it." }];
  const firstOnLine = errors.filter(({ offset }, index) => {
    const previous = errors[index - 1];
    return !previous || text.slice(previous.offset, offset).includes("\n");
  });
  return firstOnLine.slice(0, 20).map(({ error, offset }) => {
    const cure =
      CURES[printParseErrorCode(error)] ?? "a text holds a character that must be escaped. Escape it";
    return { offset, message: `invalid JSON: ${cure}.` };
  });
}

function repeatedKeys(node: Node, faults: Fault[]): Fault[] {
  const seen = node.type === "object" ? new Set<string>() : undefined;
  for (const child of node.children ?? []) {
    if (seen) {
      const key: string = child.children![0]!.value;
      if (seen.has(key)) faults.push({ offset: child.offset, message: givenTwice(key) });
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
