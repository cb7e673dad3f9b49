import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { PROJECT, Sandbox } from "../support/sandbox.ts";

/** Checks a project in which a.ts imports b.ts, which imports a third file with the given text. */
function checkCycles(text: string) {
  const box = new Sandbox();
  box.write({
    "src/a.ts": 'import "./b.ts";',
    "src/b.ts": 'import "./inner/c.ts";',
    "src/inner/c.ts": text,
  });
  const tool = join(PROJECT, "tools/check-cycles.mjs");
  const { status, stderr } = spawnSync(process.execPath, [tool, "src"], { cwd: box.dir, encoding: "utf8" });
  return { status, stderr: stderr.replaceAll("\\", "/") };
}

test.each([
  'import { a } from "../a.ts";',
  'import "../a.ts";',
  'import type { A } from "../a.ts";',
  'import {\n  type A,\n} from "../a.ts";',
  'export type { A } from "../a.ts";',
  'export * from "../a.ts";',
  'const load = () => import(\n  "../a.ts"\n);',
  'type A = typeof import("../a.ts");',
])("a cycle through %j fails the check", (text) => {
  expect(checkCycles(text)).toEqual({
    status: 1,
    stderr: "Import cycle: src/a.ts -> src/b.ts -> src/inner/c.ts -> src/a.ts\n",
  });
});

test("an import in a comment or a string is not a cycle", () => {
  const text = `// import "../a.ts";\nconst text = 'import "../a.ts"';\nread("../a.ts");`;
  expect(checkCycles(text)).toEqual({ status: 0, stderr: "" });
});
