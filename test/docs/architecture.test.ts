import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { PROJECT, Sandbox } from "../support/sandbox.ts";
import { codeIn, read, rowsIn } from "./manual.ts";

const LISTED = rowsIn(read("docs/architecture.md")).flatMap((row) => codeIn(row["`scripts/`"] ?? ""));
const PARTS = LISTED.filter((name) => name.endsWith("/"));

test("architecture.md lists what scripts/ holds", () => {
  const names = LISTED.map((name) => name.replace("/", ""));

  expect(names.toSorted()).toEqual(readdirSync(join(PROJECT, "scripts")).toSorted());
});

test("the linter refuses every import up that list, and none down it", () => {
  const box = new Sandbox();
  const imports = PARTS.flatMap((from, index) =>
    LISTED.flatMap((to) => {
      const target = to.endsWith("/") ? `${to}a.ts` : to;
      const up = PARTS.indexOf(to) < index;
      const name = to.replace(/\W.*/, "");
      return [
        { file: `scripts/${from}${name}.ts`, text: `export { a } from "../${target}";`, up },
        { file: `scripts/${from}inner/${name}.ts`, text: `await import("../../${target}");`, up },
      ];
    }),
  );
  box.write({
    ".oxlintrc.json": read(".oxlintrc.json"),
    ...Object.fromEntries(imports.map(({ file, text }) => [file, text])),
  });

  const oxlint = join(PROJECT, "node_modules/oxlint/bin/oxlint");
  const { stdout } = spawnSync(process.execPath, [oxlint, "--format=json"], {
    cwd: box.dir,
    encoding: "utf8",
  });

  const refused = JSON.parse(stdout).diagnostics.map(({ filename }) => filename);
  expect(refused.toSorted()).toEqual(imports.flatMap(({ file, up }) => (up ? file : [])).toSorted());
});
