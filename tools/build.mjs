// Bundles the command and the library into dist/, or into the folder given. --types adds the library's declarations.
// Without bundling, loading the libraries would take longer than most checks.
import { chmodSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { basename, join, relative, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import { build, transform } from "esbuild";
import { tsImport } from "tsx/esm/api";
import { patchDependency, replaceDependency } from "./patch-dependency.mjs";
import { formatBom, formatLicences, listComponents } from "./third-party.mjs";

const MAIN = resolve("scripts/cli/main.ts");
const TARGET = { platform: "node", target: "node20.19", sourcesContent: false, logLevel: "warning" };
const PATCHES = [
  replaceDependency("@secretlint/profiler", "tools/no-profiler.mjs"),
  // The runtime uses `import()` to define its own `require`, and the conversion to CommonJS would make that circular.
  patchDependency(
    "@vscode/tree-sitter-wasm/wasm/tree-sitter.js",
    'import("module")',
    'process.getBuiltinModule("module")',
  ),
];

const { values, positionals } = parseArgs({
  options: { types: { type: "boolean" } },
  allowPositionals: true,
});
const outdir = resolve(positionals[0] ?? "dist");
const write = (name, text) => writeFileSync(join(outdir, name), text);
const embedded = {};

const { outputFiles, metafile } = await bundle();
const components = listComponents(Object.keys(metafile.inputs), Object.keys(embedded.GRAMMARS));

// The folder may hold someone else's files, so only the build's own are removed.
rmSync(join(outdir, "chunks"), { recursive: true, force: true });
mkdirSync(join(outdir, "chunks"), { recursive: true });
await Promise.all(outputFiles.map(writeAsCommonJs));
chmodSync(join(outdir, "xport.js"), 0o755);
write("package.json", '{ "type": "commonjs" }\n');
write("index.mjs", formatLibraryEntry(metafile.outputs["dist/chunks/library.js"].exports));
write("THIRD-PARTY-LICENSES.txt", formatLicences(components));
write("bom.cdx.json", formatBom(components));
if (values.types) write("index.d.mts", await (await import("./declarations.mjs")).buildDeclarations(outdir));

/** Whatever the source loads with `import()` becomes a chunk that is read only when it is needed. */
function bundle() {
  return build({
    ...TARGET,
    entryPoints: {
      xport: "scripts/xport.ts",
      action: "scripts/action.ts",
      "chunks/library": "scripts/index.ts",
    },
    bundle: true,
    splitting: true,
    format: "esm",
    // jsonc-parser's CommonJS entry loads its parts in a way that no bundler can follow.
    mainFields: ["module", "main"],
    plugins: [inlineEmbeddedModules(), keepStartUpInOneChunk(), ...PATCHES],
    // Nothing is written here. The source maps name their files from this folder, wherever the build goes.
    outdir: "dist",
    write: false,
    chunkNames: "chunks/[name]-[hash]",
    sourcemap: "inline",
    metafile: true,
  });
}

/** Node starts CommonJS sooner than ES modules, but esbuild splits only ES modules, so each chunk is converted. */
async function writeAsCommonJs({ path, text }) {
  const name = relative("dist", path);
  const { code, map } = await transform(text, {
    ...TARGET,
    format: "cjs",
    supported: { "dynamic-import": false },
    define: { "import.meta.dirname": "__dirname" },
    minify: true,
    lineLimit: 200,
    sourcefile: basename(name),
    sourcemap: true,
  });
  write(name, `${code}//# sourceMappingURL=${basename(name)}.map\n`);
  write(`${name}.map`, map);
}

/** The library is an ES module. Its exports get back the names that minifying took, since Node prints an error's class. */
function formatLibraryEntry(names) {
  return `import library from "./chunks/library.js";

for (const name in library) Object.defineProperty(library[name], "name", { value: name });
export const { ${names.join(", ")} } = library;
`;
}

/** Replaces each `*.embedded.ts` module, which reads files of this project, with the values that it exports. */
function inlineEmbeddedModules() {
  const setup = (plugin) =>
    plugin.onLoad({ filter: /\.embedded\.ts$/ }, async ({ path }) => {
      const exported = await tsImport(pathToFileURL(path).href, import.meta.url);
      Object.assign(embedded, exported);
      const lines = Object.entries(exported).map(
        ([name, value]) => `export const ${name} = ${JSON.stringify(value)};`,
      );
      return { contents: lines.join("\n") };
    });
  return { name: "inline-embedded-modules", setup };
}

/**
 * esbuild groups modules by the entry points that reach them, which would spread start-up over fifty small files.
 * When every lazily loaded module imports main.ts, all that main.ts imports stays in one.
 */
function keepStartUpInOneChunk() {
  const setup = (plugin) => {
    plugin.onResolve({ filter: /\.ts$/ }, ({ kind, path, resolveDir }) => {
      const file = resolve(resolveDir, path);
      return kind === "dynamic-import" && file !== MAIN ? { path: file, namespace: "lazy" } : undefined;
    });
    plugin.onLoad({ filter: /./, namespace: "lazy" }, ({ path }) => ({
      contents: `import ${JSON.stringify(MAIN)}; export * from ${JSON.stringify(path)};`,
      resolveDir: ".",
    }));
  };
  return { name: "keep-start-up-in-one-chunk", setup };
}
