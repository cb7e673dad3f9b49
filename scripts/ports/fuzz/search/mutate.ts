import { Decimal, type ExactValue } from "../../values/exact-json.ts";
import { descendIgnored, hasIgnoredPart } from "../../values/ignore.ts";
import { EDGE_NUMBERS, EDGE_TEXTS } from "./edge-values.ts";
import { type CorpusInput, type Family, type FuzzInput, type Part, replaceAt, splitInput } from "./inputs.ts";
import type { Random } from "./random.ts";

/** Most inputs get one change, since a port rejects nearly every input that has many. */
const CHANGE_COUNTS = [1, 1, 1, 1, 2, 2, 3, 4];
/** A change that leaves the shape of the cases is tried again, up to this many times for one input. */
const MAX_RETRIES = 30;

/** Derives a new input from one of the cases. */
export function deriveInput(corpus: CorpusInput[], random: Random): FuzzInput {
  const { value: original, family, parts: originalParts } = random.pick(corpus);
  let value = original;
  for (let left = random.pick(CHANGE_COUNTS), retries = 0; left > 0 && retries < MAX_RETRIES;) {
    const parts = value === original ? originalParts : splitInput(value, family.keep).parts;
    let part = random.pick(parts);
    // Strings and numbers have far more to try than the lists and objects around them.
    if (part.value instanceof Map || Array.isArray(part.value)) part = random.pick(parts);
    if (part.value instanceof Map && part.path.length === 0) part = random.pick(parts);
    const mutated = mutatePart(part, family, random);
    const changed = replaceAt(value, part.path, mutated);
    if (family.getPlace(part).admits(mutated, part.keep) && (family.validate?.(changed) ?? true))
      [value, left] = [changed, left - 1];
    else retries++;
  }
  return { value, family };
}

function mutatePart(part: Part, family: Family, random: Random): ExactValue {
  const { value, keep } = part;
  const { values, hasManyTypes } = family.getPlace(part);
  const holdsKept = hasIgnoredPart(value, keep);
  if (!holdsKept && hasManyTypes && random.isOneIn(4)) return createValue(family, random);
  if (!holdsKept && values.length > 0 && random.isOneIn(value === null ? 1 : 12)) {
    const other = random.pick(values);
    if (!hasIgnoredPart(other, keep)) return other;
  }
  if (typeof value === "string") return mutateText(value, family.texts, random);
  if (typeof value === "boolean") return !value;
  if (value instanceof Decimal) return mutateNumber(value, random);
  if (value instanceof Map) return mutateObject(value, part, family, random);
  if (value === null || holdsKept) return value;
  const mutated = mutateList(value, values, random) ?? [createValue(family, random)];
  return hasIgnoredPart(mutated, keep) ? value : mutated;
}

function mutateNumber({ text }: Decimal, random: Random): Decimal {
  if (!/^-?\d+$/.test(text) || random.isOneIn(2)) return new Decimal(random.pick(EDGE_NUMBERS));
  const number = BigInt(text);
  const near = [number + 1n, number - 1n, -number, number * 10n, random.pickBelow(10 ** 4), `${text}.5`];
  return new Decimal(String(random.pick(near)));
}

/** Returns undefined if no case shows what the list holds. */
function mutateList(list: ExactValue[], others: ExactValue[], random: Random): ExactValue[] | undefined {
  const other = others.length > 0 ? random.pick(others) : list;
  const items = Array.isArray(other) && other.length > 0 ? other : list;
  if (items.length === 0)
    return others.some((one) => Array.isArray(one) && one.length > 0) ? list : undefined;
  const at = random.pickBelow(list.length + 1);
  return random.pick([
    () => [],
    () => list.toSpliced(at, 1),
    () => list.toReversed(),
    () => [...list, ...items],
    () => list.toSpliced(at, 0, random.pick(items)),
    () => list.toSpliced(at, 0, random.pick(items)),
  ])();
}

function mutateObject(
  object: Map<string, ExactValue>,
  part: Part,
  family: Family,
  random: Random,
): ExactValue {
  const { values, requiredKeys, isDictionary } = family.getPlace(part);
  const isFree = ([key, inner]: [string, ExactValue]): boolean =>
    !requiredKeys.has(key) && !hasIgnoredPart(inner, descendIgnored(part.keep, key));
  const canAdd = (entry: [string, ExactValue]): boolean => !object.has(entry[0]) && isFree(entry);
  const other = values.length > 0 ? random.pick(values) : object;
  const additions = other instanceof Map ? [...other].filter(canAdd) : [];
  if (additions.length > 0 && random.isOneIn(2)) return new Map([...object, random.pick(additions)]);
  const optional = [...object].filter(isFree);
  if (optional.length === 0) return object;
  const [key, inner] = random.pick(optional);
  const rest = [...object].filter(([name]) => name !== key);
  if (!isDictionary || random.isOneIn(4)) return new Map(rest);
  const renamed = mutateText(key, family.texts, random);
  if (!canAdd([renamed, inner])) return object;
  return new Map([...(random.isOneIn(2) ? object : rest), [renamed, inner]]);
}

function createValue(family: Family, random: Random): ExactValue {
  const text = mutateText("", family.texts, random);
  const scalar = random.pick([null, true, false, text, new Decimal(random.pick(EDGE_NUMBERS))]);
  return random.pick<ExactValue>([
    scalar,
    scalar,
    scalar,
    [],
    new Map(),
    [scalar],
    new Map([[text, scalar]]),
  ]);
}

/** Changes a string at whole code points, so that it stays well formed. `others` are the strings to splice in. */
function mutateText(text: string, others: string[], random: Random): string {
  const start = pickOffset(text, random);
  const end = alignOffset(text, Math.min(text.length, start + 1 + random.pickBelow(random.pick([1, 4, 12]))));
  const [before, middle, after] = [text.slice(0, start), text.slice(start, end), text.slice(end)];
  const other = others.length > 0 ? random.pick(others) : text;
  const edge = random.isOneIn(16) ? pickCharacter(random) : random.pick(random.pick(EDGE_TEXTS));
  switch (random.pickBelow(16)) {
    case 0:
      return before + after;
    case 1:
      return before + middle.repeat(random.pick([2, 2, 3, 10, 40])) + after;
    case 2:
      return before + (middle === middle.toUpperCase() ? middle.toLowerCase() : middle.toUpperCase()) + after;
    case 3:
      return before + other.slice(pickOffset(other, random));
    case 4:
    case 5: {
      const from = pickOffset(other, random);
      return before + other.slice(from, alignOffset(other, from + 1 + random.pickBelow(10))) + middle + after;
    }
    case 6:
      return random.pick(["", edge, before, after]);
    case 7:
      return edge + text;
    case 8:
      return text + edge;
    case 9:
    case 10:
      return before + edge + after;
    case 11:
      // A separator often matters only in place of another one.
      return before + (middle + after).replace(/[^\p{L}\p{N}]/u, () => edge);
    default:
      return before + edge + middle + after;
  }
}

function pickOffset(text: string, random: Random): number {
  return alignOffset(text, random.pickBelow(text.length + 1));
}

/** Moves an offset that is inside a surrogate pair to the end of the pair. */
function alignOffset(text: string, offset: number): number {
  return (text.charCodeAt(offset) & 0xfc00) === 0xdc00 ? offset + 1 : offset;
}

function pickCharacter(random: Random): string {
  return String.fromCodePoint(random.pickBelow(random.pick([0x80, 0x800, 0x3000, 0x20000]))).toWellFormed();
}
