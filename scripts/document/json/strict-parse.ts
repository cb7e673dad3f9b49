import { isRecord } from "../../system/collections.ts";
import { MAX_DEPTH } from "../parse-result.ts";

export interface StrictJson {
  value: unknown;
  /** The offset of each object and array in the value. */
  offsets: Map<unknown, number>;
}

/**
 * Most files are strict JSON without errors, which `JSON.parse` reads many times faster than a parser that keeps every
 * position. Returns undefined for any other text, and if `JSON.parse` would hide a duplicate key or too deep a value.
 */
export function parseStrictJson(text: string): StrictJson | undefined {
  try {
    const value: unknown = JSON.parse(text);
    const offsets = mapOffsets(value, scanOutline(text));
    return offsets && { value, offsets };
  } catch {
    return undefined;
  }
}

interface Outline {
  /** The offset of every opening bracket. */
  starts: number[];
  keyCount: number;
}

function scanOutline(text: string): Outline {
  const outline: Outline = { starts: [], keyCount: 0 };
  for (const token = /"[^"\\]*(?:\\.[^"\\]*)*"|[{[:]/g; token.test(text);) {
    const last = text[token.lastIndex - 1];
    if (last === ":") outline.keyCount++;
    else if (last !== '"') outline.starts.push(token.lastIndex - 1);
  }
  return outline;
}

/** Pairs the objects and arrays with their brackets, in order. A duplicate key shows as a missing key in the count. */
function mapOffsets(value: unknown, { starts, keyCount }: Outline): Map<unknown, number> | undefined {
  const offsets = new Map<unknown, number>();
  let keysFound = 0;
  const visit = (node: unknown, level: number): boolean => {
    if (typeof node !== "object" || node === null) return true;
    offsets.set(node, starts[offsets.size]!);
    const ownKeys = isRecord(node) ? Object.keys(node) : [];
    keysFound += ownKeys.length;
    // JavaScript moves keys that are numbers to the front, out of the text's order.
    const isInOrder = !/^\d+$/.test(ownKeys[0] ?? "");
    return isInOrder && level <= MAX_DEPTH && Object.values(node).every((inner) => visit(inner, level + 1));
  };
  return visit(value, 1) && keysFound === keyCount ? offsets : undefined;
}
