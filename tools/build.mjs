// Bundles the executable and the library into dist/, or the folder given. --types adds the library's declarations.
// Unbundled, loading the libraries costs more than most checks.
import { execFileSync } from "node:child_process";
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { build } from "esbuild";

const { values, positionals } = parseArgs({
  options: { types: { type: "boolean" } },
  allowPositionals: true,
});
const outdir = resolve(positionals[0] ?? "dist");

const shared = {
  bundle: true,
  platform: "node",
  target: "node20.19",
  // jsonc-parser's CommonJS entry loads its parts in a way that no bundler can follow.
  mainFields: ["module", "main"],
  define: { STARTER_FILES: JSON.stringify(starterFiles()) },
  alias: { "@secretlint/profiler": "./tools/no-profiler.mjs" },
  logLevel: "warning",
};

// Only these are removed, since the folder may be anyone's.
for (const name of existsSync(outdir) ? readdirSync(outdir) : []) {
  if (/^(library|command\..*)$/.test(name)) rmSync(join(outdir, name), { recursive: true });
}
const [{ metafile }] = await Promise.all([buildCommand(), buildLibrary()]);
writeFileSync(
  join(outdir, "THIRD-PARTY-LICENSES.txt"),
  bundledPackages(metafile).map(licenceOf).join("\n\n"),
);
if (values.types) emitTypes(join(outdir, "library/types"));

/** One CommonJS script, whose parts run only when a command imports them. Node starts that sooner than any module. */
async function buildCommand() {
  await build({ ...shared, entryPoints: ["scripts/xport.ts"], format: "cjs", outdir });
  const { outputFiles, metafile: inputs } = await build({
    ...shared,
    entryPoints: ["scripts/cli/main.ts"],
    format: "cjs",
    supported: { "dynamic-import": false },
    minifyWhitespace: true,
    legalComments: "none",
    lineLimit: 200,
    metafile: true,
    write: false,
  });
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
  return { metafile: inputs };
}

async function buildLibrary() {
  await build({
    ...shared,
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
  const tsc = ["node_modules/typescript/bin/tsc", "--project", "tsconfig.build.json", "--outDir", folder];
  execFileSync(process.execPath, tsc, { stdio: "inherit" });
  // Only inner modules name Buffer, but a consumer's tsc reads those too, and would ask for @types/node.
  for (const name of readdirSync(folder, { recursive: true }).filter((entry) => entry.endsWith(".d.ts"))) {
    const path = join(folder, name);
    writeFileSync(path, readFileSync(path, "utf8").replaceAll(/\bBuffer\b/g, "Uint8Array"));
  }
}

function bundledPackages({ inputs }) {
  const folders = Object.keys(inputs).map((input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0]);
  return [...new Set(folders.filter(Boolean))].toSorted();
}

function licenceOf(folder) {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
  return `== ${name} ${version} (${license})\n\n${file ? readFileSync(join(folder, file), "utf8").trim() : ""}`;
}
