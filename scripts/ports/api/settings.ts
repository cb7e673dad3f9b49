// An entry of `rename`, `only` or `ignore` that has no effect is reported, so each notes which entries it uses.
import { posix } from "node:path";
import { compileGlob, compileGlobOrFolder, type Glob } from "../../lib/system/glob.ts";
import { formatSymbolName, type Named, normalizeName } from "./names.ts";

/** One port's names for the reference's symbols. */
export class Renames {
  readonly #entries: Map<string, { from: string; to: string }>;
  readonly #used = new Set<string>();

  constructor(private readonly written: Record<string, string> = {}) {
    this.#entries = new Map(Object.entries(written).map(([from, to]) => [toLookupKey(from), { from, to }]));
  }

  get unused(): string[] {
    return Object.keys(this.written).filter((from) => !this.#used.has(from));
  }

  /** Returns the symbol as the port would have it. Renaming a type also renames the owner of its members. */
  apply(symbol: Named): Named {
    const to = this.find(formatSymbolName(symbol)) ?? this.find(symbol.name);
    const owner = symbol.owner && (this.find(symbol.owner) ?? symbol.owner);
    if (to === undefined) return { ...symbol, owner };
    const [name = to, newOwner] = to.split(".").toReversed();
    if (symbol.kind === "type") return { ...symbol, name };
    if (newOwner === undefined) return { ...symbol, owner, name, mayBeFunction: true };
    return { ...symbol, owner: newOwner, name, kind: symbol.kind === "function" ? "method" : symbol.kind };
  }

  find(name: string): string | undefined {
    if (this.#entries.size === 0) return undefined;
    const entry = Object.hasOwn(this.written, name)
      ? { from: name, to: this.written[name]! }
      : this.#entries.get(toLookupKey(name));
    if (entry) this.#used.add(entry.from);
    return entry?.to;
  }
}

/** The case of the first letter stays, since it is often all that tells a type from a function or a field. */
function toLookupKey(name: string): string {
  return name.slice(0, 1) + name.split(".").map(normalizeName).join(".");
}

/** The globs of `only` or `ignore`. */
export class SymbolGlobs {
  readonly #entries: { glob: string; matchesName: Glob; matchesFile: Glob }[];
  readonly #used = new Set<string>();

  constructor(globs: string[] = []) {
    const isPath = (glob: string): boolean => /\/|\.(\w{2}|java|[cm][jt]s|[jt]sx|pyi)$/.test(glob);
    this.#entries = globs.map((glob) => ({
      glob,
      // A test's title may contain slashes, which a `*` would not cross.
      matchesName: compileGlob(glob.replaceAll("/", "\u2215").replaceAll(/[()]/g, "\\$&")),
      matchesFile: isPath(glob) ? compileGlobOrFolder(glob) : () => false,
    }));
  }

  get unused(): string[] {
    return this.#entries.map(({ glob }) => glob).filter((glob) => !this.#used.has(glob));
  }

  /** A glob that matches a type also matches its members. */
  hasName({ owner, name }: Pick<Named, "owner" | "name">): boolean {
    const names = owner === undefined ? [name] : [`${owner}.${name}`, owner, name];
    return this.#use(({ matchesName }) => names.some((one) => matchesName(one.replaceAll("/", "\u2215"))));
  }

  /** A path may start at the project root, or at the port's `folder`. */
  hasFile(file: string, folder: string): boolean {
    return this.#use(({ matchesFile }) => matchesFile(file) || matchesFile(posix.relative(folder, file)));
  }

  #use(matches: (entry: { matchesName: Glob; matchesFile: Glob }) => boolean): boolean {
    const found = this.#entries.filter(matches);
    for (const { glob } of found) this.#used.add(glob);
    return found.length > 0;
  }
}
