// JSON whose numbers and key order stay as written. JSON.parse would read 9007199254740993 as 9007199254740992.
import { visit } from "jsonc-parser";
import { MAX_DEPTH } from "../document/parse-result.ts";

export type Exact = null | boolean | string | Decimal | Exact[] | Map<string, Exact>;

const NUMBER = /^(-?)(0|[1-9]\d*)(?:\.(\d+))?(?:[eE]([+-]?\d+))?$/;
/** Suites test deep nesting on purpose, so this is far above the limit for manifests. */
const MAX_EXACT_LEVELS = MAX_DEPTH * 16;
/** Exponents further apart than this are no longer worth a power of ten. */
const MAX_SHIFT = 10_000n;

export class Decimal {
  constructor(readonly text: string) {}

  /** The same for `1`, `1.0` and `10e-1`. */
  get canonical(): string {
    const [, sign, whole, fraction = "", exponent = "0"] = NUMBER.exec(this.text)!;
    const digits = (whole + fraction).replace(/^0+/, "");
    let end = digits.length;
    while (digits[end - 1] === "0") end--;
    return end === 0
      ? "0"
      : `${sign}${digits.slice(0, end)}e${BigInt(exponent) + BigInt(digits.length - end - fraction.length)}`;
  }

  /** In decimal: as doubles, 1.1 is more than 0.1 from 1, and large numbers that differ are no distance apart. */
  isWithin(epsilon: number, other: Decimal): boolean {
    const all = [this, other, new Decimal(String(epsilon))].map(({ canonical }) => {
      const [digits, exponent = 0n] = canonical.split("e").map(BigInt);
      return { digits: digits!, exponent };
    });
    const least = all.map(({ exponent }) => exponent).reduce((a, b) => (a < b ? a : b));
    if (all.some(({ exponent }) => exponent - least > MAX_SHIFT))
      return Math.abs(Number(this.text) - Number(other.text)) <= epsilon;
    const [a, b, most] = all.map(({ digits, exponent }) => digits * 10n ** (exponent - least));
    return a! - b! <= most! && b! - a! <= most!;
  }
}

class Unfit extends Error {}

/** Undefined where the text is not one JSON value. `lenient` allows comments and trailing commas. */
export function parseExact(text: string, lenient = false): Exact | undefined {
  const root: Exact[] = [];
  const open: (Exact[] | Map<string, Exact>)[] = [root];
  let key = "";
  const refuse = (): never => {
    throw new Unfit();
  };
  const add = (value: Exact): void => {
    const outer = open.at(-1)!;
    if (Array.isArray(outer)) outer.push(value);
    else if (outer.has(key)) refuse();
    else outer.set(key, value);
  };
  const enter = (container: Exact[] | Map<string, Exact>): void => {
    add(container);
    if (open.push(container) > MAX_EXACT_LEVELS) refuse();
  };
  const leave = (): void => void open.pop();
  const visitor = {
    onObjectBegin: () => enter(new Map()),
    onArrayBegin: () => enter([]),
    onObjectEnd: leave,
    onArrayEnd: leave,
    onObjectProperty: (name: string) => void (key = name),
    onLiteralValue: (value: Exact, offset: number, length: number) =>
      add(typeof value === "number" ? new Decimal(text.slice(offset, offset + length)) : value),
    onError: refuse,
  };
  try {
    visit(text, visitor, { allowTrailingComma: lenient, disallowComments: !lenient });
    return root[0];
  } catch (error) {
    if (error instanceof Unfit) return undefined;
    throw error;
  }
}

/** On one line, or with `indent` a value a line. */
export function writeExact(value: Exact, indent?: string): string {
  if (value instanceof Decimal) return value.text;
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const inner = indent === undefined ? undefined : `${indent}  `;
  const parts = Array.isArray(value)
    ? value.map((item) => writeExact(item, inner))
    : [...value].map(([key, item]) => `${JSON.stringify(key)}:${inner ? " " : ""}${writeExact(item, inner)}`);
  const body =
    inner && parts.length > 0 ? `\n${inner}${parts.join(`,\n${inner}`)}\n${indent}` : parts.join(",");
  return Array.isArray(value) ? `[${body}]` : `{${body}}`;
}

/** For a report. A number that a double would change is given as text. */
export function plainOf(value: Exact): unknown {
  if (Array.isArray(value)) return value.map(plainOf);
  if (value instanceof Map)
    return Object.fromEntries([...value].map(([key, inner]) => [key, plainOf(inner)]));
  if (!(value instanceof Decimal)) return value;
  const number = Number(value.text);
  return Number.isFinite(number) && new Decimal(String(number)).canonical === value.canonical
    ? number
    : value.text;
}
