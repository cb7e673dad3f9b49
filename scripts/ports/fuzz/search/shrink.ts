import { unique } from "../../../lib/system/collections.ts";
import { pluralize } from "../../../lib/system/text.ts";
import { Decimal, type ExactValue, writeExact } from "../../values/exact-json.ts";
import {
  descendIgnored,
  hasIgnoredPart,
  type IgnoredSteps,
  isIgnored,
  omitIgnored,
} from "../../values/ignore.ts";
import {
  classifyCharacter,
  type Family,
  type FuzzInput,
  listFeatures,
  measureSize,
  type Part,
  type Path,
  replaceAt,
  splitInput,
} from "./inputs.ts";
import { listSymptoms, type Symptom } from "./symptoms.ts";
import { askPorts, type Target } from "./target.ts";

const MAX_ROUNDS = { disagreement: 100, crash: 100, hang: 12 };
/** Above this size, trying every character would cost more than all the runs did. */
const MAX_THOROUGH_SIZE = 600;
/** A round on a larger input tries only its smallest candidates, of about this size in all. */
const ROUND_SIZE = 30_000;
const MIN_ROUND_EDITS = 24;
/** Each step towards a smaller hang waits for a time limit, so it gets a short one. Confirming it uses the real one. */
const HANG_TIMEOUT_MS = 500;

/** Lets a long search show its progress, and end early. */
export interface Watcher {
  onProgress(text: string): void;
  shouldStop(): boolean;
}

interface Candidate extends FuzzInput {
  edit?: Edit;
  isSubstitute?: boolean;
}

/** The search for the smallest input that has one symptom. */
export class Shrinker {
  input: FuzzInput;
  /** This is true once no edit keeps the symptom. */
  isMinimal = false;
  #isThorough = false;
  #rounds = 0;
  /** These are the edits of `input` that no round has tried yet. */
  #untried: Edit[] = [];
  #combined: Candidate[] = [];
  readonly #rejected = new Set<string>();

  constructor(
    readonly original: FuzzInput,
    public symptom: Symptom,
  ) {
    this.input = original;
  }

  get isActive(): boolean {
    const { value, family } = this.input;
    const isTooLarge = this.#isThorough && measureSize(omitIgnored(value, family.keep)) > MAX_THOROUGH_SIZE;
    return !this.isMinimal && !isTooLarge && this.#rounds < MAX_ROUNDS[this.symptom.kind];
  }

  /** The smallest come first. */
  listCandidates(): Candidate[] {
    const { value, family } = this.input;
    const size = measureSize(value);
    if (this.#untried.length === 0) this.#untried = listEdits(this.input, this.#isThorough);
    const isLarge = !this.#isThorough && size > MAX_THOROUGH_SIZE;
    if (isLarge) this.#untried.sort((a, b) => b.saving! - a.saving!);
    let total = 0;
    const fitting = this.#untried.filter(({ saving }) => (total += size - saving!) <= ROUND_SIZE);
    const count = isLarge ? Math.max(MIN_ROUND_EDITS, fitting.length) : Infinity;
    const edited = this.#untried.splice(0, count).map((edit): Candidate => {
      const isSubstitute = edit.range?.isSubstitute;
      return { value: replaceAt(value, edit.path, edit.value), family, edit, isSubstitute };
    });
    const safeFeatures = listFeatures(this.input, true);
    const seen = new Set([writeExact(value)]);
    const isNew = (candidate: ExactValue): boolean => {
      const text = writeExact(candidate);
      return !this.#rejected.has(text) && !seen.has(text) && Boolean(seen.add(text));
    };
    return [...this.#combined, ...edited]
      .filter((candidate) => isNew(candidate.value) && (family.validate?.(candidate.value) ?? true))
      .map((candidate) => ({ candidate, size: measureSize(candidate.value) }))
      .toSorted((a, b) => a.size - b.size)
      .map(({ candidate }) => ({ ...candidate, safeFeatures }));
  }

  reject(candidates: Candidate[]): void {
    for (const { value } of candidates) this.#rejected.add(writeExact(value));
    this.#untried = [];
  }

  /** Moves to the smallest candidate that has the symptom. */
  advance(candidates: Candidate[], getSymptoms: (candidate: Candidate) => Symptom[] | undefined): void {
    this.#rounds++;
    const kept = candidates.flatMap((candidate) => {
      const symptoms = getSymptoms(candidate);
      const symptom = symptoms?.find(({ key }) => key === this.symptom.key);
      if (!symptom) this.#rejected.add(writeExact(candidate.value));
      const isSame = symptom && (!candidate.isSubstitute || symptom.detail === this.symptom.detail);
      return isSame ? { candidate, symptom } : [];
    });
    const [best] = kept;
    const { value, family } = this.input;
    const edits = best?.candidate.edit ? kept.flatMap(({ candidate }) => candidate.edit ?? []) : [];
    const isSubstitute = edits.some(({ range }) => range?.isSubstitute);
    const combined = combineEdits(value, edits);
    this.#combined = combined.map((together) => ({ value: together, family, isSubstitute }));
    if (best)
      [this.input, this.symptom, this.#untried] = [{ value: best.candidate.value, family }, best.symptom, []];
    else if (this.#untried.length > 0) return;
    else if (this.#isThorough) this.isMinimal = true;
    else this.#isThorough = true;
  }
}

/** In each round, a port starts once for the candidates of all the disagreements that it takes part in. */
export async function shrinkAll(shrinkers: Shrinker[], target: Target, watcher: Watcher): Promise<void> {
  const startRound = (): boolean => {
    const size = shrinkers.reduce((sum, { input }) => sum + measureSize(input.value), 0);
    watcher.onProgress(`shrinking ${pluralize(shrinkers.length, "input")}: ${size} characters left`);
    return !watcher.shouldStop();
  };
  let active = shrinkers.filter(({ symptom }) => symptom.kind === "disagreement");
  while ((active = active.filter(({ isActive }) => isActive)).length > 0 && startRound()) {
    const round = active.map((shrinker) => ({ shrinker, candidates: shrinker.listCandidates() }));
    const getAnswers = await askPorts(target, (port) =>
      round.flatMap(({ shrinker, candidates }) => (shrinker.symptom.ports.includes(port) ? candidates : [])),
    );
    const exhausted = target.drivers.filter(({ isExhausted }) => isExhausted).map(({ name }) => name);
    for (const { shrinker, candidates } of round) {
      if (shrinker.symptom.ports.some((port) => exhausted.includes(port)))
        active = active.filter((other) => other !== shrinker);
      else shrinker.advance(candidates, (candidate) => listSymptoms(getAnswers(candidate), target.options));
    }
  }
  for (const shrinker of shrinkers)
    if (shrinker.symptom.kind !== "disagreement") await shrinkRunnerFailure(shrinker, target, startRound);
}

/** Each candidate that crashes or hangs costs a process, so a round ends at the first one. */
async function shrinkRunnerFailure(
  shrinker: Shrinker,
  { drivers, options }: Target,
  startRound: () => boolean,
): Promise<void> {
  const { ports, kind } = shrinker.symptom;
  const driver = drivers.find(({ name }) => name === ports[0])!;
  for (let detours = 0; shrinker.isActive && detours < MAX_ROUNDS.hang && startRound();) {
    const candidates = shrinker.listCandidates();
    const answers =
      candidates.length > 0
        ? await driver.runUntilFailure(candidates, kind === "hang" ? HANG_TIMEOUT_MS : undefined)
        : [];
    const symptoms = answers.map(
      (answer) => answer && listSymptoms(new Map([[driver.name, answer]]), options),
    );
    const first = symptoms.findIndex((found) => found?.length);
    // A hang among the candidates of a crash, or the reverse, leaves the later ones untried.
    if (first >= 0 && symptoms[first]![0]!.kind !== kind) {
      shrinker.reject(candidates.slice(0, first + 1));
      detours++;
    } else {
      const tried = first < 0 ? candidates : candidates.slice(0, first + 1);
      shrinker.advance(tried, (candidate) => symptoms[tried.indexOf(candidate)]);
    }
  }
}

/** Edits that each keep a failure often keep it together. This applies the first two, the first three, and so on. */
function combineEdits(base: ExactValue, edits: Edit[]): ExactValue[] {
  const chosen: Edit[] = [];
  const combined: ExactValue[] = [];
  let value = base;
  for (const edit of edits) {
    const related = chosen.filter(({ path }) => path.every((step, at) => step === (edit.path[at] ?? step)));
    const { path, range } = edit;
    const isApart = (other: Edit): boolean =>
      Boolean(range && other.range && (range.to <= other.range.from || other.range.to <= range.from));
    if (!related.every(isApart)) continue;
    chosen.push(edit);
    const ranges = [...related, edit].map((other) => other.range!);
    value = replaceAt(value, path, range ? applyRanges(edit.characters!, ranges) : edit.value);
    combined.push(value);
  }
  return combined
    .slice(1)
    .toReversed()
    .toSorted((a, b) => measureSize(a) - measureSize(b));
}

// Every edit makes an input shorter or plainer, so that shrinking ends.

interface Edit {
  path: Path;
  /** Without a value, the key at the path is removed. */
  value?: ExactValue;
  /** The edit of a string puts `text` in place of these code points. Edits that do not overlap can be combined. */
  range?: Range;
  /** These are the code points of the string that has the range. */
  characters?: string[];
  /** The edit makes the input about this much smaller. */
  saving?: number;
}

interface Range {
  from: number;
  to: number;
  text: string;
  /** Another character may meet another bug, so such an edit has to keep the symptom's detail too. */
  isSubstitute?: boolean;
}

/** Up to this length, every run of characters is tried, and up to half of it, every two characters. */
const MAX_EXHAUSTIVE_LENGTH = 32;
const COARSE_PIECES = 16;
const PLAIN_CHARACTERS = ["a", "0", "A", " ", "!", "\t", "\u0001", "\u00E9", "\u4E2D", "\u{1F600}"];
/** The first name may be taken, by the input or by a case in which it holds another type. */
const PLAIN_NAMES = ["a", "aa", "aaa"];
const PLAIN_INTEGERS = [0n, 1n, -1n, 2n ** 31n, 2n ** 53n + 1n];

/** Without `isThorough`, this lists only a few large removals. */
export function listEdits({ value, family }: FuzzInput, isThorough: boolean): Edit[] {
  return splitInput(value, family.keep).parts.flatMap((part) => {
    const [place, size] = [family.getPlace(part), measureSize(part.value)];
    const renames =
      isThorough && part.path.length === 0 ? PLAIN_NAMES.flatMap((name) => listRenames(part, name)) : [];
    return [...listPartEdits(part, family, isThorough), ...renames].flatMap((edit) => {
      if (edit.value !== undefined)
        return place.admits(edit.value, part.keep) ? { ...edit, saving: size - measureSize(edit.value) } : [];
      const removed = (part.value as Map<string, ExactValue>).get(edit.path.at(-1) as string)!;
      return { ...edit, saving: measureSize(removed) };
    });
  });
}

function listPartEdits(part: Part, family: Family, isThorough: boolean): Edit[] {
  const { path, value, keep } = part;
  const toEdits = (values: ExactValue[]): Edit[] =>
    values.filter((other) => !hasIgnoredPart(other, keep)).map((other) => ({ path, value: other }));
  if (typeof value === "string") return listTextEdits(value, path, isThorough);
  if (value instanceof Decimal) return toEdits(listPlainerNumbers(value));
  if (value === true) return toEdits([false]);
  if (!value) return [];
  const { requiredKeys, hasManyTypes, isDictionary } = family.getPlace(part);
  const holdsKept = hasIgnoredPart(value, keep);
  const lifted = hasManyTypes && !holdsKept ? toEdits([...value.values()]) : [];
  if (Array.isArray(value)) {
    const removals = holdsKept ? [] : listRemovals(value.length, isThorough);
    const shorter = removals.map(({ from, to }) => value.toSpliced(from, to - from));
    // One item is often enough, and trying each alone costs no more than trying the list once.
    const singles = holdsKept || value.length < 3 ? [] : value.map((item) => [item]);
    return [...lifted, ...toEdits([...singles, ...shorter])];
  }
  const isFree = (key: string, inner: ExactValue): boolean =>
    !requiredKeys.has(key) && !hasIgnoredPart(inner, descendIgnored(keep, key));
  const optional = [...value].filter(([key, inner]) => isFree(key, inner));
  const renamed = (isThorough && isDictionary ? optional : []).flatMap(([key, inner]) =>
    ["", ...listTextEdits(key, [], true).map((edit) => edit.value as string)]
      .filter((name) => !value.has(name) && isFree(name, inner))
      .map((name) => ({
        path,
        value: new Map([...value].map(([old, item]) => [old === key ? name : old, item])),
      })),
  );
  return [...lifted, ...optional.map(([key]) => ({ path: [...path, key] })), ...renamed];
}

/**
 * A key that the input also names elsewhere, such as a template's variable, can change only in all places at once.
 * Otherwise one bug would be reported for each name that the cases use.
 */
function listRenames({ path, value: root, keep: rootKeep }: Part, plain: string): Edit[] {
  const keys = splitInput(root, rootKeep).parts.flatMap(({ value }) =>
    value instanceof Map ? [...value.keys()] : [],
  );
  if (keys.includes(plain)) return [];
  const rename = (name: string, value: ExactValue, keep: IgnoredSteps): ExactValue => {
    if (isIgnored(keep)) return value;
    if (typeof value === "string") return value.replaceAll(name, plain);
    if (Array.isArray(value)) return value.map((item, at) => rename(name, item, descendIgnored(keep, at)));
    if (!(value instanceof Map)) return value;
    const entries = [...value].map(([key, inner]): [string, ExactValue] => {
      const below = descendIgnored(keep, key);
      return [key === name && !hasIgnoredPart(inner, below) ? plain : key, rename(name, inner, below)];
    });
    return new Map(entries);
  };
  const text = writeExact(root);
  return unique(keys)
    .filter((name) => /[^a]/.test(name) && text.indexOf(name) < text.lastIndexOf(name))
    .map((name) => ({ path, value: rename(name, root, rootKeep) }));
}

function listTextEdits(text: string, path: Path, isThorough: boolean): Edit[] {
  const characters = [...text];
  const { length } = characters;
  const ranges = listRemovals(length, isThorough);
  // An empty string often has a bug of its own, so a text is emptied only once "a" has shown that it does not matter.
  if (length > 0 && text !== "a") ranges[0]!.text = "a";
  const wholes = length > 1 ? unique(characters).slice(0, MAX_EXHAUSTIVE_LENGTH) : [];
  if (isThorough) {
    for (const [from, character] of characters.entries()) {
      for (const plain of listPlainerCharacters(character))
        ranges.push({ from, to: from + 1, text: plain, isSubstitute: plain !== "a" });
      // An escape such as %41 stands for one character, and none of its parts can go alone.
      for (let to = from + 2; to <= Math.min(length, from + 3); to++) ranges.push({ from, to, text: "a" });
    }
    for (const character of unique(characters))
      if (character !== "a") wholes.push(text.replaceAll(character, "a"));
    // Brackets and quotes can go only in pairs.
    if (length <= MAX_EXHAUSTIVE_LENGTH / 2)
      for (let first = 0; first < length; first++)
        for (let second = first + 2; second < length; second++)
          wholes.push(characters.toSpliced(second, 1).toSpliced(first, 1).join(""));
  }
  return [
    ...ranges.map((range) => ({ path, range, characters, value: applyRanges(characters, [range]) })),
    ...wholes.map((value) => ({ path, value })),
  ];
}

function listRemovals(length: number, isThorough: boolean): Range[] {
  const ranges: Range[] = [];
  const isExhaustive = isThorough && length <= MAX_EXHAUSTIVE_LENGTH;
  for (let size = length; size >= 1; size = isExhaustive || size < 3 ? size - 1 : Math.ceil(size / 2)) {
    if (!isThorough && size * COARSE_PIECES < length) break;
    const step = isExhaustive ? 1 : size;
    for (let from = 0; from + (isExhaustive ? size : 1) <= length; from += step)
      ranges.push({ from, to: Math.min(length, from + size), text: "" });
  }
  return ranges;
}

/** A bug that any of many characters causes ends at the same one each time, and so is reported once. */
function listPlainerCharacters(character: string): string[] {
  // A visible character becomes a space or a mark only by way of "é", or a bug about those would hide its own.
  const isVisible = /[^\p{ASCII}\p{C}\p{Z}\u00E9]/u.test(character);
  const plains = PLAIN_CHARACTERS.filter((plain) => !isVisible || /[aA\P{ASCII}]/u.test(plain));
  if (plains.includes(character)) return plains.slice(0, plains.indexOf(character));
  if (/[b-z]/.test(character)) return ["a"];
  const kind = classifyCharacter(character);
  if (kind === "digit") return character === "1" ? ["a", "0"] : ["a", "0", "1"];
  if (kind === "upper case") return ["a", "A", character.toLowerCase()];
  if (kind === "astral") return plains;
  return plains.filter((plain) => plain.length === 1 && (plain < "\u0080" || character >= "\u0080"));
}

function listPlainerNumbers({ text }: Decimal): Decimal[] {
  const getMagnitude = (number: bigint): bigint => (number < 0n ? -number : number);
  if (!/^(0|-?[1-9]\d*)$/.test(text)) {
    const integers = PLAIN_INTEGERS.filter((plain) => getMagnitude(plain) <= Math.abs(Number(text)));
    const others = [text.replace(/^-/, ""), text.replace(/e.*/i, ""), text.replace(/\.\d+/, "")];
    others.push(text.replace(/(\.\d+)\d/, "$1"), text.replace(/\d+/, "1"));
    const shorter = others.filter((other) => other.length < text.length);
    const half = text !== "0.5" && text.includes(".") ? ["0.5"] : [];
    return [...integers, ...half, ...shorter].map((plain) => new Decimal(String(plain)));
  }
  const number = BigInt(text);
  const nearer = [...PLAIN_INTEGERS, number / 10n];
  for (let step = number / 2n; step !== 0n; step /= 2n) nearer.push(number - step);
  const smaller = nearer.filter((other) => getMagnitude(other) < getMagnitude(number));
  return unique([...smaller, ...(number < 0n ? [-number] : [])]).map((plain) => new Decimal(String(plain)));
}

function applyRanges(characters: string[], ranges: Range[]): string {
  let [text, at] = ["", 0];
  for (const range of ranges.toSorted((a, b) => a.from - b.from)) {
    text += characters.slice(at, range.from).join("") + range.text;
    at = range.to;
  }
  return text + characters.slice(at).join("");
}
