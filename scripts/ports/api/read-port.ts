import { posix } from "node:path";
import { brotliDecompressSync } from "node:zlib";
import treeSitter from "@vscode/tree-sitter-wasm";
import pLimit from "p-limit";
import { lazy, memoize } from "../../lib/system/collections.ts";
import { XportError } from "../../lib/system/error.ts";
import { tryStat } from "../../lib/system/paths.ts";
import type { AssertionContext, ResolvedPort } from "../check/assertion.ts";
import { GRAMMARS, RUNTIME } from "./grammars.embedded.ts";
import type { ApiSymbol, Grammar, Language, Node, PortFolder, TestSymbol } from "./language.ts";
import { csharp } from "./languages/csharp.ts";
import { go } from "./languages/go.ts";
import { java } from "./languages/java.ts";
import { javascript } from "./languages/javascript.ts";
import { python } from "./languages/python.ts";
import { rust } from "./languages/rust.ts";
import type { SymbolGlobs } from "./settings.ts";
import { findSyntaxError } from "./syntax.ts";

/** A language is one entry here, and one module in `languages/`. */
const LANGUAGES: Language[] = [csharp, go, java, javascript, python, rust];

/** A site's `language` may also be an extension, such as `go` or `ts`. */
const EXTENSIONS = new Map(
  Object.entries({
    javascript: "js",
    typescript: "ts",
    python: "py",
    golang: "go",
    rust: "rs",
    "c#": "cs",
    csharp: "cs",
  }),
);

export interface OpenPort {
  language: Language;
  sources: PortSources;
}

/** Finds a port's files and their language. */
export function openPort(
  port: ResolvedPort,
  isReference: boolean,
  ignores: SymbolGlobs,
  { sources: tree, findings, sites }: AssertionContext,
): OpenPort {
  const { name, path } = port;
  // A port at the project's root has the other ports below it, and must not be compared with their files.
  const nested = [...sites]
    .filter(([other]) => other !== name)
    .map(([, site]) => `${site.path}/`)
    .filter((folder) => folder !== "./" && !`${path}/`.startsWith(folder));
  const sources: PortSources = {
    path,
    files: tree.files(path).filter((file) => !nested.some((folder) => file.startsWith(folder))),
    readText: (file) => (tryStat(tree.resolvePath(file))?.isFile() ? tree.text(file) : undefined),
    warn(message) {
      const [file = ""] = /^[^\s:]+/.exec(message) ?? [];
      if (!ignores.hasFile(file, path)) findings.warn(`port ${name}: ${message}`);
    },
    reportSyntaxError(file, line, isInBody) {
      if (ignores.hasFile(file, path)) return;
      // A symbol that is overlooked in the reference would let every port pass without it.
      findings[isReference && !isInBody ? "error" : "warn"](
        `port ${name}: ${file}:${line} does not parse, so symbols in it may be overlooked. Correct it, or add the file to "ignore".`,
      );
    },
  };
  return { language: chooseLanguage(port, sources), sources };
}

/** The site's `language` decides, or else the language with the most files. */
function chooseLanguage({ name, site }: ResolvedPort, sources: PortSources): Language {
  const declared = site.language?.trim().toLowerCase() ?? "";
  const extension = `.${EXTENSIONS.get(declared) ?? declared}`;
  const named = LANGUAGES.filter(({ grammars }) => Object.hasOwn(grammars, extension));
  const candidates = named.length > 0 ? named : LANGUAGES;
  const [best] = candidates
    .map((language) => ({ language, count: listFiles(language, sources, ["source", "test"]).length }))
    .toSorted((a, b) => b.count - a.count);
  if (best && best.count > 0) return best.language;
  const names = candidates.map((language) => language.name).join(", ");
  throw new XportError(
    `port ${name}: ${posix.normalize(sources.path)} has no source file in ${names}. Correct the path, or list the other ports under "ports".`,
  );
}

interface PortSources extends PortFolder {
  /** These are all the files to consider, in any language. */
  files: string[];
  reportSyntaxError(file: string, line: number, isInBody: boolean): void;
}

export async function readSymbols(language: Language, port: PortSources): Promise<ApiSymbol[]> {
  const files = listFiles(language, port, ["source"]);
  const testFolders: string[] = [];
  const outlines = await readEach(files, language, port, (root, file) => {
    if (!language.isTestCode?.(root)) return language.readOutline(root, file);
    // A name such as `SpeedTest` can be a library's, so it shows a test project only if the folder has tests.
    const folder = posix.dirname(file);
    if (posix.relative(port.path, folder).endsWith("Test")) testFolders.push(`${folder}/`);
    return undefined;
  });
  const sources = [...outlines].filter(([file]) => !testFolders.some((folder) => file.startsWith(folder)));
  return language.listSymbols(new Map(sources), port);
}

export async function readTests(
  language: Language,
  port: PortSources,
): Promise<(TestSymbol & { file: string })[]> {
  const testFiles = new Set(listFiles(language, port, ["test"]));
  // If the port's path is the folder of the tests, nothing may show that its files are tests.
  const isMixed = language.hasInlineTests || testFiles.size === 0;
  const files = listFiles(language, port, isMixed || language.isTestCode ? ["source", "test"] : ["test"]);
  const outlines = new Map<string, unknown>();
  const byFile = await readEach(files, language, port, (root, file) => {
    if (!isMixed && !testFiles.has(file) && !language.isTestCode?.(root)) return undefined;
    if (language.listUnbuiltFiles) outlines.set(file, language.readOutline(root, file));
    return language.listTests(root, (line, message) => port.warn(`${file}:${line} ${message}`));
  });
  const unbuilt = new Set(language.listUnbuiltFiles?.(outlines, port));
  return [...byFile].flatMap(([file, tests]) => {
    if (unbuilt.has(file) && tests.some(({ isSkipped }) => !isSkipped))
      port.warn(
        `${file} is in no module that is built, so its tests count as skipped. Declare it, or add the file to "ignore".`,
      );
    return tests.map((test) => ({ ...test, isSkipped: test.isSkipped || unbuilt.has(file), file }));
  });
}

function listFiles(language: Language, { path, files }: PortSources, roles: string[]): string[] {
  return files.filter(
    (file) =>
      Object.hasOwn(language.grammars, posix.extname(file)) &&
      roles.includes(language.classifyFile(posix.relative(path, file) || posix.basename(file))),
  );
}

/** A file for which `read` returns undefined is left out, and so are its syntax errors. */
async function readEach<T>(
  files: string[],
  language: Language,
  port: PortSources,
  read: (root: Node, file: string) => T | undefined,
): Promise<Map<string, T>> {
  const results = new Map<string, T>();
  for (const file of files) {
    const text = port.readText(file)!;
    const grammar = language.grammars[posix.extname(file)]!;
    const tree = (await loadParser(grammar)).parse(language.prepareText?.(text) ?? text)!;
    try {
      const result = read(tree.rootNode, file);
      if (result === undefined) continue;
      const error = findSyntaxError(tree.rootNode, language.bodyTypes);
      if (error) port.reportSyntaxError(file, error.line, error.isInBody);
      results.set(file, result);
    } finally {
      // A tree lives in WebAssembly's memory, which is not garbage collected.
      tree.delete();
    }
  }
  return results;
}

const unpack = (base64: string): Buffer => brotliDecompressSync(Buffer.from(base64, "base64"));

const startRuntime = lazy(() => {
  const options = { wasmBinary: unpack(RUNTIME), locateFile: (file: string) => file };
  return treeSitter.Parser.init(options);
});

/** The runtime links one grammar at a time, and rows are checked concurrently. */
const loadQueue = pLimit(1);

const loadParser = memoize((grammar: Grammar) =>
  loadQueue(async () => {
    await startRuntime();
    const language = await treeSitter.Language.load(unpack(GRAMMARS[grammar]));
    return new treeSitter.Parser().setLanguage(language);
  }),
);
