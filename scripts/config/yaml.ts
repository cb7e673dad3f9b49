import {
  Composer,
  type CST,
  type Document,
  isMap,
  isNode,
  isScalar,
  isSeq,
  Lexer,
  Parser,
  visit,
} from "yaml";
import { messageOf } from "../system/error.ts";
import {
  type Fault,
  givenTwice,
  type KeyPath,
  MOST_LEVELS,
  type Parsed,
  TOO_DEEP,
  unreadable,
} from "./parsed.ts";

export function parseYaml(text: string): Parsed {
  const tokens = tokenize(text);
  if (typeof tokens === "number") return unreadable([{ offset: tokens, message: TOO_DEEP }]);
  // The library's own test for repeated keys takes quadratic time.
  const composer = new Composer({ merge: true, uniqueKeys: false, stringKeys: true });
  const [document, second] = [...composer.compose(tokens, true, text.length)] as [
    Document.Parsed,
    Document.Parsed?,
  ];
  const faults = document.errors.slice(0, 20).map(({ pos, message }) => invalid(pos[0], message));
  if (second) faults.push(invalid(second.range[0], "the file holds more than one document. Keep one"));
  if (faults.length > 0) return unreadable(faults);
  try {
    const value: unknown = document.toJS({ maxAliasCount: 10_000 });
    // An alias can nest values, or make them endless, without the text being deep.
    if (deeperThan(MOST_LEVELS, value)) return unreadable([{ offset: 0, message: TOO_DEEP }]);
    return {
      value,
      faults: repeatedKeys(document),
      offsetOf: (path, part) => offsetOf(document, path, part),
    };
  } catch (error) {
    return unreadable([invalid(0, messageOf(error))]);
  }
}

/** The text's tokens, or the offset at which it is nested too deep for the composer, which recurses. */
function tokenize(text: string): CST.Token[] | number {
  const parser = new Parser();
  const tokens: CST.Token[] = [];
  for (const lexeme of new Lexer().lex(text)) {
    tokens.push(...parser.next(lexeme));
    if (parser.stack.length > MOST_LEVELS + 2) return parser.offset;
  }
  return [...tokens, ...parser.end()];
}

function invalid(offset: number, message: string): Fault {
  return { offset, message: `invalid YAML: ${message}.` };
}

function deeperThan(levels: number, value: unknown): boolean {
  if (typeof value !== "object" || value === null) return false;
  return levels === 0 || Object.values(value).some((inner) => deeperThan(levels - 1, inner));
}

function repeatedKeys(document: Document): Fault[] {
  const faults: Fault[] = [];
  visit(document, {
    Map(_, { items }) {
      const seen = new Set<unknown>();
      for (const key of items.map((pair) => pair.key).filter(isScalar)) {
        if (seen.has(key.value))
          faults.push({ offset: key.range?.[0] ?? 0, message: givenTwice(String(key.value)) });
        seen.add(key.value);
      }
    },
  });
  return faults;
}

function offsetOf(document: Document, path: KeyPath, part: "key" | "value"): number {
  let node: unknown = document.contents;
  for (const [index, step] of path.entries()) {
    const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && key.value === step) : undefined;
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
