// Public symbols and test names are read and matched differently, and reported alike.
import { posix } from "node:path";
import { groupBy, unique } from "../../lib/system/collections.ts";
import type { ApiSymbol } from "./language.ts";
import { findExtraSymbols, matchSymbols } from "./match.ts";
import {
  formatSymbolName,
  type Named,
  normalizeName,
  normalizeTestName,
  normalizeTypeName,
} from "./names.ts";
import { type OpenPort, readSymbols, readTests } from "./read-port.ts";
import type { Renames } from "./settings.ts";

/** A public symbol, or a test as a function. */
export type Item = ApiSymbol & { isSkipped?: boolean };

/** A port may have any of the `aliases` in its place. The reference declares one of its name in each of `modules`. */
export type MergedItem = Item & { aliases?: Item[]; modules?: string[] };

export interface Match {
  /** This is the reference's item as the port would name it. */
  wanted: Named;
  found?: Item;
  /** This is the number of the port's files that have such a symbol. */
  fileCount?: number;
}

export interface ComparedItems {
  /** This has an entry for each required item. */
  matches: Match[];
  extra: Item[];
}

export interface Comparison {
  noun: string;
  keyPrefix: string;
  read(port: OpenPort): Promise<Item[]>;
  /** Returns those of the reference's items that the ports must have. */
  selectRequired(items: Item[]): Item[];
  /** Joins the items that count as one. */
  merge(items: Item[]): MergedItem[];
  compare(required: MergedItem[], offered: Item[], renames: Renames): ComparedItems;
  /** Names are compared in this form to find the nearest one, and only within one scope. */
  toSpelling(item: Named): { scope: string; spelling: string };
}

export const COMPARISONS: Record<"public" | "tests", Comparison> = {
  public: {
    noun: "symbol",
    keyPrefix: "",
    read: ({ language, sources }) => readSymbols(language, sources),
    selectRequired: (items) => items.filter(({ isImplied }) => !isImplied),
    merge: mergeSymbols,
    compare(required, offered, renames) {
      const wanted = required.map((symbol) => renames.apply(symbol));
      const aliases = required.flatMap(({ aliases: own = [] }, index) =>
        own.map((alias) => ({ alias, index })),
      );
      const found = matchSymbols([...wanted, ...aliases.map(({ alias }) => renames.apply(alias))], offered);
      for (const [at, { index }] of aliases.entries()) found[index]!.push(...found[wanted.length + at]!);
      const used = new Set(found.flat().map(toIdentity));
      return {
        matches: wanted.map((symbol, index) => ({
          wanted: symbol,
          found: found[index]![0],
          fileCount: unique(found[index]!.map(({ file }) => file)).length,
        })),
        extra: dropRepeats(findExtraSymbols(offered, found)).filter((item) => !used.has(toIdentity(item))),
      };
    },
    toSpelling: ({ kind, owner, name }) => ({
      scope: kind === "type" ? "type" : `.${normalizeTypeName(owner ?? "")}`,
      spelling: normalizeName(name),
    }),
  },
  tests: {
    noun: "test",
    keyPrefix: "test: ",
    read: async ({ language, sources }) =>
      (await readTests(language, sources)).map((test) => ({ ...test, kind: "function" })),
    selectRequired: (items) => items.filter(({ isSkipped }) => !isSkipped),
    merge: (items) => items,
    compare: compareTests,
    toSpelling: ({ name }) => ({ scope: "", spelling: normalizeTestName(name) }),
  },
};

/** Titles such as "parses 1" and "parses -1" are different tests, so each of a port's tests stands for one only. */
function compareTests(required: Item[], offered: Item[], renames: Renames): ComparedItems {
  const matches = required.map((test): Match => ({
    wanted: { ...test, name: renames.find(test.name) ?? test.name },
  }));
  const unused = new Set(offered.toSorted((a, b) => Number(a.isSkipped) - Number(b.isSkipped)));
  for (const normalize of [(name: string): string => name, normalizeTestName]) {
    const byName = groupBy(unused, ({ name }) => normalize(name));
    for (const match of matches.filter(({ found }) => !found)) {
      match.found = byName.get(normalize(match.wanted.name))?.shift();
      if (match.found) unused.delete(match.found);
    }
  }
  return { matches, extra: offered.filter((test) => unused.has(test)) };
}

function mergeSymbols(items: Item[]): MergedItem[] {
  const toDeclaration = (item: Item): string => `${item.file}:${item.line} ${toIdentity(item)}`;
  const declared = new Set(items.map(toDeclaration));
  // A symbol is an alias only if its declaration is also public under its own name.
  const byOriginal = groupBy(items, (item) => {
    const original = { ...item, [item.owner ? "owner" : "name"]: item.declaredAs ?? item.owner ?? item.name };
    const isAlias = toIdentity(original) !== toIdentity(item) && declared.has(toDeclaration(original));
    return isAlias ? toIdentity(original) : undefined;
  });
  return [...groupBy(byOriginal.get(undefined) ?? [], toIdentity)].map(([identity, repeats]) => ({
    ...repeats[0]!,
    aliases: byOriginal.get(identity),
    modules: unique(repeats.flatMap(listModule)),
  }));
}

/** A declaration file repeats its code, and Go and C# may spread one declaration over the files of a folder. */
function listModule({ file, owner }: Item): string[] {
  if (owner !== undefined || /\.(d\.[cm]?ts|pyi)$/.test(file)) return [];
  return [/\.(go|cs)$/.test(file) ? posix.dirname(file) : file.replace(/\.\w+$/, "")];
}

/** Overloads, and types of one name in several modules, count once. */
function dropRepeats(items: Item[]): Item[] {
  return [...groupBy(items, toIdentity).values()].map(([first]) => first!);
}

function toIdentity(item: Item): string {
  return `${item.kind === "type"} ${formatSymbolName(item)}`;
}
