import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { IMPORT_ORDER } from "../../tools/import-order.mjs";
import { PROJECT, Sandbox } from "../support/sandbox.ts";

const COMMANDS = readdirSync(join(PROJECT, "scripts/commands"));

function runNode(box: Sandbox, script: string, ...args: string[]) {
  return spawnSync(process.execPath, [join(PROJECT, script), ...args], { cwd: box.dir, encoding: "utf8" });
}

/** Lints the files with this project's configuration, and expects exactly the banned ones to be reported. */
function expectLintErrors(files: { file: string; text: string; isBanned: boolean }[]) {
  const box = new Sandbox();
  for (const name of [".oxlintrc.json", ".oxlintrc.imports.json"])
    box.write({ [name]: readFileSync(join(PROJECT, name), "utf8") });
  box.write(Object.fromEntries(files.map(({ file, text }) => [file, text])));

  const { diagnostics } = JSON.parse(runNode(box, "node_modules/oxlint/bin/oxlint", "--format=json").stdout);

  expect(diagnostics.map(({ filename }) => filename).toSorted()).toEqual(
    files.flatMap(({ file, isBanned }) => (isBanned ? file : [])).toSorted(),
  );
}

test("the linter bans exactly the imports that go against the order", () => {
  const files = IMPORT_ORDER.flatMap((from, index) =>
    ["xport", "index", ...IMPORT_ORDER].flatMap((to) => {
      const target = IMPORT_ORDER.includes(to) ? `${to}/a.ts` : `${to}.ts`;
      const isBanned = IMPORT_ORDER.indexOf(to) < index;
      return [
        { file: `scripts/${from}/${to}.ts`, text: `export { a } from "../${target}";`, isBanned },
        { file: `scripts/${from}/type-${to}.ts`, text: `export type { A } from "../${target}";`, isBanned },
        { file: `scripts/${from}/inner/${to}.ts`, text: `await import("../../${target}");`, isBanned },
      ];
    }),
  );
  expectLintErrors(files);
});

test("the linter bans a command from importing another command or cli/", () => {
  const files = COMMANDS.flatMap((from) =>
    [...COMMANDS, "../cli", "../system"].map((to, index) => ({
      file: `scripts/commands/${from}/${index}.ts`,
      text: `export { a } from "../${to}/a.ts";`,
      isBanned: to !== from && to !== "../system",
    })),
  );
  expectLintErrors(files);
});

test("schema/, git/ and system/ may import the list of forge adapters, and nothing else of forge/", () => {
  const files = ["registry", "client", "github/adapter"].flatMap((name, index) => {
    const isBanned = name !== "registry";
    return [
      { file: `schema/${index}.ts`, text: `import "../scripts/forge/${name}.ts";`, isBanned },
      { file: `scripts/git/${index}.ts`, text: `import "../forge/${name}.ts";`, isBanned },
      { file: `scripts/system/${index}.ts`, text: `import "../forge/${name}.ts";`, isBanned },
    ];
  });
  expectLintErrors(files);
});

test("the linter bans nested ternaries in source, tests and tools", () => {
  const text = "export const sign = (n) => (n < 0 ? -1 : n > 0 ? 1 : 0);";
  expectLintErrors(
    ["scripts/a.mjs", "test/a.ts", "tools/a.mjs"].map((file) => ({ file, text, isBanned: true })),
  );
});

test.each([
  ["scripts/commands/new/a.ts", ".oxlintrc.imports.json is stale. Run npm run lint:rules.\n"],
  ["scripts/new/a.ts", "Add new to the list in tools/import-order.mjs.\n"],
])("the check of the generated rules fails once %s is added", (file, stderr) => {
  const box = new Sandbox();
  box.write({ "scripts/commands/check/a.ts": "" });
  runNode(box, "tools/write-import-rules.mjs");
  expect(runNode(box, "tools/write-import-rules.mjs", "--check").status).toBe(0);

  box.write({ [file]: "" });

  expect(runNode(box, "tools/write-import-rules.mjs", "--check")).toMatchObject({ status: 1, stderr });
});
