// Bundles the executable and the library into dist/, or the folder given. --types adds the library's declarations.
// Unbundled, loading the libraries costs more than most checks.
import { execFileSync } from "node:child_process";
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import { build as esbuild } from "esbuild";
import { tsImport } from "tsx/esm/api";

const { values, positionals } = parseArgs({
  options: { types: { type: "boolean" } },
  allowPositionals: true,
});
const outdir = resolve(positionals[0] ?? "dist");

// What a check needs, and small libraries, which would cost more as files of their own.
// So must a library be whose default export is an ES module's: from a file of its own, that would come wrapped twice.
const IN_THE_SCRIPT = /^(commander|@sinclair|jsonc-parser|fastest-levenshtein|env-paths|p-limit|js-tokens)/;

const shared = {
  bundle: true,
  platform: "node",
  target: "node20.19",
  // jsonc-parser's CommonJS entry loads its parts in a way that no bundler can follow.
  mainFields: ["module", "main"],
  alias: { "@secretlint/profiler": "./tools/no-profiler.mjs" },
  logLevel: "warning",
};

// Only these are removed, since the folder may be anyone's.
const earlier = existsSync(outdir) ? readdirSync(outdir).filter((name) => name.startsWith("command.")) : [];
for (const name of [...earlier, "vendor", "library/chunks", ...(values.types ? ["library/types"] : [])])
  rmSync(join(outdir, name), { recursive: true, force: true });
const bundled = new Set();
await Promise.all([buildCommand(), buildLibrary()]);
writeFileSync(join(outdir, "THIRD-PARTY-LICENSES.txt"), [...bundled].toSorted().map(licenceOf).join("\n\n"));
if (values.types) emitTypes(join(outdir, "library/types"));

/** One CommonJS script, whose parts run only when a command imports them. Node starts that sooner than any module. */
async function buildCommand() {
  await build({ entryPoints: ["scripts/xport.ts"], format: "cjs", outdir });
  const vendored = new Map();
  const { outputFiles } = await build({
    entryPoints: ["scripts/cli/main.ts"],
    format: "cjs",
    supported: { "dynamic-import": false },
    minify: true,
    lineLimit: 200,
    plugins: [setAside(vendored), withoutUnusedParts()],
    write: false,
  });
  await Promise.all([...vendored].map(buildVendored));
  // esbuild escapes all but regular expressions, in which an escape means the same.
  const ascii = outputFiles[0].text.replaceAll(
    /[\u0080-\uFFFF]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  writeFileSync(
    join(outdir, "command.js"),
    `(function (require) {"use strict"; const module = {};\n${ascii}\nreturn module.exports; })`,
  );
  writeFileSync(join(outdir, "package.json"), '{ "type": "commonjs" }\n');
  chmodSync(join(outdir, "xport.js"), 0o755);
  execFileSync(process.execPath, ["tools/precompile.cjs", join(outdir, "xport.js")], {
    stdio: ["ignore", "ignore", "inherit"],
  });
}

/** Keeps large libraries out of the script, since even the bytes that never run take time to read. */
function setAside(vendored) {
  const setup = (plugin) =>
    plugin.onResolve({ filter: /^[^.]/ }, ({ path, importer }) => {
      if (importer.includes("node_modules") || isBuiltin(path) || IN_THE_SCRIPT.test(path)) return undefined;
      // The entry points of one package share a file, or each would have its own copy of the classes.
      const [name] = /^(@[^/]+\/)?[^/]+/.exec(path);
      vendored.set(name, (vendored.get(name) ?? new Set()).add(path));
      return { path: `./vendor/${name}.js`, external: true };
    });
  return { name: "set-aside", setup };
}

/**
 * Commander loads child_process for subcommands in other executables, and jsonc-parser builds 1,200 strings for its
 * formatter. xport uses neither.
 */
function withoutUnusedParts() {
  const setup = (plugin) => {
    plugin.onResolve({ filter: /^node:child_process$/ }, ({ importer, path }) =>
      /node_modules.commander/.test(importer) ? { path, namespace: "unused" } : undefined,
    );
    plugin.onLoad({ filter: /./, namespace: "unused" }, () => ({ contents: "" }));
    plugin.onLoad({ filter: /jsonc-parser.*string-intern\.js$/ }, () => ({
      contents: "export let cachedSpaces, cachedBreakLinesWithSpaces, supportedEols;",
    }));
  };
  return { name: "without-unused-parts", setup };
}

function buildVendored([name, paths]) {
  const quoted = [...paths].toSorted().map((path) => JSON.stringify(path));
  const contents =
    quoted.length > 1
      ? quoted.map((path) => `export * from ${path};`).join("")
      : `module.exports = require(${quoted[0]});`;
  return build({
    stdin: { contents, resolveDir: "." },
    format: "cjs",
    minify: true,
    outfile: join(outdir, `vendor/${name}.js`),
  });
}

async function buildLibrary() {
  await build({
    entryPoints: ["scripts/index.ts"],
    outdir: join(outdir, "library"),
    chunkNames: "chunks/[name]-[hash]",
    splitting: true,
    format: "esm",
    // Bundled CommonJS libraries still call require() for Node's own modules.
    banner: { js: 'const require = process.getBuiltinModule("node:module").createRequire(import.meta.url);' },
  });
  writeFileSync(join(outdir, "library/package.json"), '{ "type": "module" }\n');
}

/** Replaces each `*.embedded.ts` module, which reads files of this project, with the values that it exports. */
function inlineEmbeddedModules() {
  const setup = (plugin) =>
    plugin.onLoad({ filter: /\.embedded\.ts$/ }, async ({ path }) => {
      const exported = Object.entries(await tsImport(pathToFileURL(path).href, import.meta.url));
      const lines = exported.map(([name, value]) => `export const ${name} = ${JSON.stringify(value)};`);
      return { contents: lines.join("\n") };
    });
  return { name: "inline-embedded-modules", setup };
}

function emitTypes(folder) {
  const tsc = ["node_modules/typescript/bin/tsc", "--project", "tsconfig.build.json", "--outDir", folder];
  execFileSync(process.execPath, tsc, { stdio: "inherit" });
}

/** Also notes the packages that go in, for their licences. */
async function build(options) {
  const built = await esbuild({
    ...shared,
    metafile: true,
    ...options,
    plugins: [inlineEmbeddedModules(), ...(options.plugins ?? [])],
  });
  for (const input of Object.keys(built.metafile.inputs)) {
    const [folder] = /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input) ?? [];
    if (folder) bundled.add(folder);
  }
  return built;
}

function licenceOf(folder) {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
  return `== ${name} ${version} (${license})\n\n${file ? readFileSync(join(folder, file), "utf8").trim() : ""}`;
}
