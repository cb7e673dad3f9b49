import { isRecord } from "../../system/collections.ts";
import { MAX_DEPTH } from "../parse-result.ts";

export interface PlainJson {
  value: unknown;
  /** Where each of its maps and lists starts. */
  offsets: Map<unknown, number>;
}

/**
 * Most files are strict JSON without a fault, which Node reads many times faster than a parser that keeps every
 * position. Undefined for any other text, and wherever Node's reading would hide something.
 */
export function readPlainJson(text: string): PlainJson | undefined {
  try {
    const value: unknown = JSON.parse(text);
    const offsets = offsetsIn(value, outlineOf(text));
    return offsets && { value, offsets };
  } catch {
    return undefined;
  }
}

interface Outline {
  /** Of every opening bracket. */
  starts: number[];
  keys: number;
}

function outlineOf(text: string): Outline {
  const outline: Outline = { starts: [], keys: 0 };
  for (const token = /"[^"\\]*(?:\\.[^"\\]*)*"|[{[:]/g; token.test(text);) {
    const last = text[token.lastIndex - 1];
    if (last === ":") outline.keys++;
    else if (last !== '"') outline.starts.push(token.lastIndex - 1);
  }
  return outline;
}

/** Pairs the maps and lists with their brackets, in order. A key that was given twice is one key short. */
function offsetsIn(value: unknown, { starts, keys }: Outline): Map<unknown, number> | undefined {
  const offsets = new Map<unknown, number>();
  let found = 0;
  const visit = (part: unknown, level: number): boolean => {
    if (typeof part !== "object" || part === null) return true;
    offsets.set(part, starts[offsets.size]!);
    const names = isRecord(part) ? Object.keys(part) : [];
    found += names.length;
    // JavaScript moves keys that are numbers to the front, out of the text's order.
    const isInOrder = !/^\d+$/.test(names[0] ?? "");
    return isInOrder && level <= MAX_DEPTH && Object.values(part).every((inner) => visit(inner, level + 1));
  };
  return visit(value, 1) && found === keys ? offsets : undefined;
}
