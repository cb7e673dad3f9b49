import { readdirSync } from "node:fs";
import { isAbsolute, resolve } from "node:path";
import { batched } from "../system/batch.ts";
import { compareText, memoized } from "../system/collections.ts";
import { readText } from "../system/encoding.ts";
import { statsAt } from "../system/paths.ts";
import { isTestFile, languageOf } from "./languages.ts";
import { type Search, searchAll, type SearchResult } from "./search.ts";

const SKIPPED = new Set(["node_modules", ".git", "dist"]);

/** The files under a manifest's root. Paths are from that root, and links below an area are not followed. */
export class SourceTree {
  /** Every file under a path, which may itself be a file. */
  readonly files = memoized((area: string) => this.#list(area));
  readonly sources = memoized((area: string) =>
    this.files(area).filter((file) => languageOf(file) && !this.manifests.has(file)),
  );
  readonly code = memoized((area: string) => this.sources(area).filter((file) => !isTestFile(file)));
  readonly tests = memoized((area: string) => this.sources(area).filter(isTestFile));
  /** Searches asked together read each file once. */
  readonly search: (search: Search) => Promise<SearchResult> = batched((all) =>
    searchAll(all, (file) => this.text(file)),
  );

  /** Manifests are no source: a pattern would find itself in the one that states it. */
  constructor(
    private readonly root: string,
    readonly manifests: ReadonlySet<string>,
  ) {}

  /** Empty for a binary file. */
  text(file: string): string {
    const text = readText(isAbsolute(file) ? file : `${this.root}/${file}`);
    return text.slice(0, 8000).includes("\0") ? "" : text;
  }

  #list(area: string): string[] {
    const stats = statsAt(resolve(this.root, area));
    if (stats?.isDirectory()) return this.#below(area, []);
    return stats?.isFile() ? [area] : [];
  }

  #below(folder: string, files: string[]): string[] {
    const entries = readdirSync(resolve(this.root, folder), { withFileTypes: true });
    for (const entry of entries.toSorted((a, b) => compareText(a.name, b.name))) {
      const path = folder === "." ? entry.name : `${folder}/${entry.name}`;
      if (SKIPPED.has(entry.name)) continue;
      if (entry.isDirectory()) this.#below(path, files);
      else if (entry.isFile()) files.push(path);
    }
    return files;
  }
}
