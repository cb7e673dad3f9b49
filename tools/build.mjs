// Bundles the executable and the library into dist/, or the folder given.
// Unbundled, loading the libraries costs more than most checks. --types adds the library's declarations.
import { execFileSync } from "node:child_process";
import { chmodSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parseArgs } from "node:util";
import { build } from "esbuild";

const { values, positionals } = parseArgs({
  options: { types: { type: "boolean" } },
  allowPositionals: true,
});
const [outdir = "dist"] = positionals;

const { outputFiles, metafile } = await build({
  entryPoints: ["scripts/xport.ts", "scripts/index.ts"],
  outdir,
  chunkNames: "chunks/[name]-[hash]",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20.19",
  // jsonc-parser's CommonJS entry loads its parts in a way that no bundler can follow.
  mainFields: ["module", "main"],
  // Bundled CommonJS libraries still call require() for Node's own modules.
  banner: { js: 'const require = process.getBuiltinModule("node:module").createRequire(import.meta.url);' },
  define: { STARTER_FILES: JSON.stringify(starterFiles()) },
  alias: { "@secretlint/profiler": "./tools/no-profiler.mjs" },
  metafile: true,
  write: false,
  logLevel: "warning",
});

rmSync(`${outdir}/chunks`, { recursive: true, force: true });
for (const { path, contents } of outputFiles) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, contents);
}
chmodSync(`${outdir}/xport.js`, 0o755);
writeFileSync(`${outdir}/THIRD-PARTY-LICENSES.txt`, bundledPackages().map(licenceOf).join("\n\n"));
if (values.types) emitTypes(`${outdir}/types`);

/** What `xport init --fleet` writes. */
function starterFiles() {
  const template = readdirSync("template", { recursive: true }).map(
    (name) => `template/${name.replaceAll("\\", "/")}`,
  );
  const sources = [
    ["fleet.yaml", "manifests/starter-fleet.yaml"],
    ...template.toSorted().map((path) => [path, path]),
  ];
  return sources
    .filter(([, source]) => statSync(source).isFile())
    .map(([path, source]) => ({
      path,
      text: readFileSync(source, "utf8"),
      executable: (statSync(source).mode & 0o100) > 0,
    }));
}

function emitTypes(folder) {
  rmSync(folder, { recursive: true, force: true });
  const tsc = ["node_modules/typescript/bin/tsc", "--project", "tsconfig.build.json", "--outDir", folder];
  execFileSync(process.execPath, tsc, { stdio: "inherit" });
  // Only inner modules name Buffer, but a consumer's tsc reads those too, and would ask for @types/node.
  for (const name of readdirSync(folder, { recursive: true }).filter((entry) => entry.endsWith(".d.ts"))) {
    const path = join(folder, name);
    writeFileSync(path, readFileSync(path, "utf8").replaceAll(/\bBuffer\b/g, "Uint8Array"));
  }
}

function bundledPackages() {
  const folders = Object.keys(metafile.inputs).map(
    (input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0],
  );
  return [...new Set(folders.filter(Boolean))].toSorted();
}

function licenceOf(folder) {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
  return `== ${name} ${version} (${license})\n\n${file ? readFileSync(join(folder, file), "utf8").trim() : ""}`;
}
