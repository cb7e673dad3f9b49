// Fails on any import cycle in the given folders. Unlike the linter, it also follows `import type` and `import()`.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import tokenize from "js-tokens";

const visited = new Set();
for (const folder of process.argv.slice(2))
  for (const name of readdirSync(folder, { recursive: true }).toSorted())
    if (name.endsWith(".ts")) visit(join(folder, name), []);

function visit(file, importers) {
  if (importers.includes(file)) {
    console.error(`Import cycle: ${[...importers.slice(importers.indexOf(file)), file].join(" -> ")}`);
    process.exitCode = 1;
  }
  if (visited.has(file)) return;
  visited.add(file);
  for (const imported of new Set(listImports(file))) visit(imported, [...importers, file]);
}

function listImports(file) {
  const tokens = [...tokenize(readFileSync(file, "utf8"))]
    .filter(({ type, value }) => !/WhiteSpace|LineTerminator|Comment/.test(type) && value !== "(")
    .map(({ value }) => value);
  return tokens.flatMap((token, index) => {
    const [, path] = /^["'`](\.\.?\/.*\.ts)["'`]$/.exec(token) ?? [];
    return path && ["from", "import"].includes(tokens[index - 1]) ? join(dirname(file), path) : [];
  });
}
