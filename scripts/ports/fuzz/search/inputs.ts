import { groupBy } from "../../../lib/system/collections.ts";
import { Decimal, type ExactValue, writeExact } from "../../values/exact-json.ts";
import { descendIgnored, type IgnoredSteps, isIgnored } from "../../values/ignore.ts";

/** A place that has this many types in the cases is taken to accept a new value of each of them. */
const MIN_TYPES_OF_ANY_VALUE = 3;

/** Says whether an input is valid under `fuzz.schema`. */
export type Validate = (input: ExactValue) => boolean;

type Example = Pick<Part, "value" | "keep">;

/** What the cases have at one place of their inputs. The items of a list share a place. */
class Place {
  readonly values: ExactValue[];
  readonly hasManyTypes: boolean;
  /** Every object at this place has these keys. */
  readonly requiredKeys: Set<string>;
  /** No key is in most of the objects at this place, so their keys are data. */
  readonly isDictionary: boolean;
  readonly #types: Set<string>;
  readonly #isWhole: boolean;
  readonly #entries: Map<string, Example[]>;
  readonly #children = new Map<string, Place>();

  constructor(
    examples: Example[],
    private readonly hasSchema: boolean,
  ) {
    const values = (this.values = examples.map(({ value }) => value));
    this.#types = new Set(values.map(getType));
    this.#isWhole = values.every(isWhole);
    const isMixed = this.#types.size >= MIN_TYPES_OF_ANY_VALUE;
    this.hasManyTypes = isMixed || hasSchema;
    const objects = values.filter((value) => value instanceof Map);
    const uses = groupBy(
      objects.flatMap((object) => [...object.keys()]),
      (key) => key,
    );
    const shared = [...uses.keys()].filter((key) => uses.get(key)!.length === objects.length);
    this.requiredKeys = new Set(this.hasManyTypes ? [] : shared);
    this.isDictionary = isMixed || [...uses.values()].every(({ length }) => 2 * length <= objects.length);
    const entries = examples.flatMap(({ value, keep }) =>
      listEntries(value).map(([step, inner]) => ({
        name: nameStep(step),
        value: inner,
        keep: descendIgnored(keep, step),
      })),
    );
    this.#entries = groupBy(
      entries.filter(({ keep }) => !isIgnored(keep)),
      ({ name }) => name,
    );
  }

  /** A key that no case has, such as a renamed one, holds what the other keys hold. */
  getChild(step: string | number): Place {
    const name = typeof step === "number" || this.#entries.has(nameStep(step)) ? nameStep(step) : "other";
    if (!this.#children.has(name)) {
      const examples =
        name === "other"
          ? [...this.#entries].flatMap(([key, found]) => (key === "item" ? [] : found))
          : (this.#entries.get(name) ?? []);
      this.#children.set(name, new Place(examples, this.hasSchema));
    }
    return this.#children.get(name)!;
  }

  /** Says whether a value has the types, keys and whole numbers that all the cases have here. A schema replaces that. */
  admits(value: ExactValue, keep: IgnoredSteps): boolean {
    if (this.hasSchema || this.values.length === 0 || isIgnored(keep)) return true;
    if (!this.#types.has(getType(value)) || (this.#isWhole && !isWhole(value))) return false;
    if (value instanceof Map && [...this.requiredKeys].some((key) => !value.has(key))) return false;
    return listEntries(value).every(([step, inner]) =>
      this.getChild(step).admits(inner, descendIgnored(keep, step)),
    );
  }
}

function listEntries(value: ExactValue): [string | number, ExactValue][] {
  return Array.isArray(value) || value instanceof Map ? [...value.entries()] : [];
}

function nameStep(step: string | number): string {
  return typeof step === "number" ? "item" : `/${step}`;
}

/** A typed reader may refuse 1.0 and 1e2 as integers, so only digits count. */
function isWhole(value: ExactValue): boolean {
  return !(value instanceof Decimal) || /^(0|-?[1-9]\d*)$/.test(value.text);
}

/**
 * The inputs whose kept values are the same, such as those of one operation. A runner may rely on the types and keys
 * that all of them have, so a new input has those too.
 */
export class Family {
  readonly #root: Place;
  readonly texts: string[];

  constructor(
    inputs: ExactValue[],
    readonly keep: IgnoredSteps,
    readonly validate?: Validate,
  ) {
    const parts = inputs.flatMap((input) => splitInput(input, keep).parts);
    this.texts = parts.flatMap(({ value }) => (typeof value === "string" ? value : []));
    this.#root = new Place(
      inputs.map((value) => ({ value, keep })),
      validate !== undefined,
    );
  }

  getPlace({ path }: Part): Place {
    return path.reduce((place: Place, step) => place.getChild(step), this.#root);
  }
}

/** Says whether the keys of these values are data, and not the fields of a record. */
export function areDictionaries(values: ExactValue[]): boolean {
  const examples = values.map((value) => ({ value, keep: [] }));
  return values.some((value) => value instanceof Map) && new Place(examples, false).isDictionary;
}

export interface FuzzInput {
  value: ExactValue;
  family: Family;
  /** The first port that gets the value writes it as JSON for all of them. */
  json?: string;
  /** The port answered an input with these features, so they are no reason to withhold this smaller one. */
  safeFeatures?: Set<string>;
}

export interface CorpusInput extends FuzzInput {
  parts: Part[];
}

export function buildCorpus(inputs: ExactValue[], keep: IgnoredSteps, validate?: Validate): CorpusInput[] {
  const families = groupBy(inputs, (input) => writeExact(splitInput(input, keep).kept));
  return [...families.values()].flatMap((members) => {
    const family = new Family(members, keep, validate);
    return members.map((value) => ({ value, family, parts: splitInput(value, keep).parts }));
  });
}

export type Path = (string | number)[];

/** A part of an input that `keep` does not protect as a whole. */
export interface Part {
  path: Path;
  value: ExactValue;
  /** These are the steps of `keep` that lead further down. If one finds something, the part must stay where it is. */
  keep: IgnoredSteps;
}

/** Lists the parts that may change, outermost first, and the values that `keep` protects. */
export function splitInput(input: ExactValue, keep: IgnoredSteps): { parts: Part[]; kept: ExactValue[] } {
  const parts: Part[] = [];
  const kept: ExactValue[] = [];
  const visit = (value: ExactValue, path: Path, steps: IgnoredSteps): void => {
    if (isIgnored(steps)) return void kept.push(value);
    parts.push({ path, value, keep: steps });
    if (!Array.isArray(value) && !(value instanceof Map)) return;
    for (const [step, inner] of value.entries()) {
      const below = steps.length > 0 ? descendIgnored(steps, step) : steps;
      visit(inner, [...path, step], below);
    }
  };
  visit(input, [], keep);
  return { parts, kept };
}

/** Returns a copy with another value at a path. Without a value, the key at that path is removed. */
export function replaceAt(root: ExactValue, path: Path, value: ExactValue | undefined): ExactValue {
  const [step, ...rest] = path;
  if (step === undefined) return value!;
  if (Array.isArray(root)) return root.with(step as number, replaceAt(root[step as number]!, rest, value));
  const copy = new Map(root as Map<string, ExactValue>);
  if (rest.length === 0 && value === undefined) copy.delete(step as string);
  else copy.set(step as string, replaceAt(copy.get(step as string)!, rest, value));
  return copy;
}

export function getType(value: ExactValue): string {
  if (value === null) return "null";
  if (value instanceof Decimal) return "number";
  return Array.isArray(value) ? "list" : typeof value;
}

/** This is about the length of the value as JSON, with one for each character of a string. */
export function measureSize(value: ExactValue): number {
  if (typeof value === "string") return 2 + value.length;
  if (value instanceof Decimal) return value.text.length;
  if (typeof value !== "object" || value === null) return 1;
  let size = 2;
  for (const [step, inner] of value.entries())
    size += measureSize(inner) + (typeof step === "string" ? step.length + 3 : 1);
  return size;
}

/** Two objects count as the same only with `comparesObjects`, since the order of their keys is not compared. */
export function isSameValue(a: ExactValue, b: ExactValue | undefined, comparesObjects: boolean): boolean {
  if (typeof a !== "object" || a === null) return a === b;
  if (a instanceof Decimal) return b instanceof Decimal && a.text === b.text;
  if (Array.isArray(a))
    return (
      Array.isArray(b) &&
      a.length === b.length &&
      a.every((item, at) => isSameValue(item, b[at], comparesObjects))
    );
  if (!comparesObjects || !(b instanceof Map) || a.size !== b.size) return false;
  for (const [key, inner] of a) if (!isSameValue(inner, b.get(key), true)) return false;
  return true;
}

export function isWellFormed(value: ExactValue): boolean {
  if (typeof value === "string") return value.isWellFormed();
  if (value instanceof Map) return [...value].flat(1).every(isWellFormed);
  return !Array.isArray(value) || value.every(isWellFormed);
}

/** The first class that matches a character is its class. */
const CLASSES = Object.entries({
  digit: /[0-9]/,
  "upper case": /[A-Z]/,
  "line end": /[\n\r]/,
  "odd space": /[^\P{White_Space} \t]|\uFEFF/u,
  control: /[^\P{Cc}\t]/u,
  astral: /[\u{10000}-\u{10FFFF}]/u,
  combining: /\p{M}/u,
  invisible: /[^\P{C}\t]/u,
  "other digit": /\p{N}/u,
  "other letter": /[^\P{L}a-z]/u,
  "other symbol": /\P{ASCII}/u,
});
const ASCII_CLASSES = Array.from({ length: 128 }, (_, code) => findClass(String.fromCharCode(code)));

/** A small ASCII letter, a mark of punctuation, a space and a tab are each a class by themselves. */
export function classifyCharacter(character: string): string {
  return ASCII_CLASSES[character.charCodeAt(0)] ?? findClass(character);
}

function findClass(character: string): string {
  return CLASSES.find(([, pattern]) => pattern.test(character))?.[0] ?? character;
}

/** Lists what an input contains. Once the input is minimal, these are what it takes to cause the failure. */
export function listFeatures({ value: input, family }: FuzzInput, withCharacters = false): Set<string> {
  const { parts, kept } = splitInput(input, family.keep);
  const features = new Set(kept.map((value) => `kept ${writeExact(value)}`));
  const addText = (text: string): void => {
    for (const character of text) {
      features.add(classifyCharacter(character));
      // A word that matters stays the same word whichever of its letters are capitals.
      if (character >= "A" && character <= "Z") features.add(character.toLowerCase());
      if (withCharacters) features.add(character);
    }
  };
  const addLength = (name: string, length: number, from: number): void => {
    if (length === 0) features.add(`empty ${name}`);
    for (let bound = from; bound <= length; bound *= 2) features.add(`${name} of ${bound}`);
  };
  for (const part of parts) {
    const { value } = part;
    if (typeof value === "string") {
      addText(value);
      addLength("string", value.length, 16);
    } else if (Array.isArray(value)) addLength("list", value.length, 2);
    else if (value instanceof Decimal) for (const name of classifyNumber(value)) features.add(name);
    else if (value instanceof Map) {
      addLength("object", value.size, Infinity);
      if (family.getPlace(part).isDictionary) for (const key of value.keys()) addText(key);
    } else features.add(String(value));
  }
  // Shrinking puts this letter wherever any character will do.
  features.delete("a");
  return features;
}

function classifyNumber({ text }: Decimal): string[] {
  const magnitude = Math.abs(Number(text));
  const tests = {
    zero: magnitude === 0,
    negative: text.startsWith("-"),
    fraction: text.includes("."),
    exponent: /e/i.test(text),
    "past 2^31": magnitude >= 2 ** 31,
    "past 2^53": magnitude >= 2 ** 53,
  };
  return Object.entries(tests).flatMap(([name, holds]) => (holds ? name : []));
}

export function isSubset(features: Set<string>, of: Set<string>): boolean {
  for (const feature of features) if (!of.has(feature)) return false;
  return true;
}
