import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { writeBadges } from "../../scripts/report/badges.ts";
import { renderHtml } from "../../scripts/report/html/page.ts";
import { renderHuman } from "../../scripts/report/human/human.ts";
import { renderMarkdown } from "../../scripts/report/markdown.ts";

const counts = { passed: 1, failed: 0, known: 0 };
const toCase = (key, status) => ({ key, id: key, file: "cases.json", status });
const own = { name: "eval", suite: "../sdk", ports: { go: counts }, cases: [toCase("a", { go: "matched" })] };
const row = {
  kind: "lang-parity",
  area: "sdk",
  id: "cases",
  severity: "ok",
  messages: [],
  warnings: [],
  file: "xport.json",
  line: 1,
  category: "",
  ports: { go: { status: "implemented" } },
  cases: { go: { ...counts, failures: [] } },
  matrix: { ports: ["go"], groups: [own] },
};
const group = {
  name: "eval",
  ports: { go: { ...counts, not_run: 1 }, js: { ...counts, unsupported: 1 } },
  cases: [toCase("a", { go: "matched", js: "matched" }), toCase("b", { go: "not_run", js: "unsupported" })],
};
const result = {
  version: 1,
  command: "report",
  sync: null,
  errors: [],
  warnings: [],
  checks: [
    {
      name: "acme/go",
      status: "ok",
      manifest: "xport.json",
      errors: [],
      warnings: [],
      summaries: [],
      reports: [row],
    },
  ],
  matrices: [
    {
      suite: "../sdk",
      rows: [{ repo: "acme/go", area: "sdk", id: "cases" }],
      ports: ["go", "js"],
      versions: { go: "<1.2>" },
      groups: [group],
      drift: ["go lacks 1 case"],
      warnings: [],
    },
  ],
};

test.each([
  ["the terminal", () => renderHuman(result, {})],
  ["Markdown", () => renderMarkdown(result)],
  ["HTML", () => renderHtml(result).replaceAll(/<(style|script)[^]*?<\/\1>/g, "")],
])("%s shows a joined matrix in place of a port's own 100 percent", (_, render) => {
  const text = render();
  for (const part of ["50%", "not run", "unsupported", "1.2"]) expect(text).toContain(part);
  expect(text).not.toMatch(/100%|1 of 1 pass/);
});

test("a badge stays in its folder, and holds names as text", () => {
  const folder = mkdtempSync(join(tmpdir(), "xport-badges-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeBadges(result, folder);
  expect(readFileSync(join(folder, "~2e~~2e~~2f~sdk/go.svg"), "utf8")).toContain("go &#60;1.2&#62;: 50%");
});

test("badges of no matrix are an error", () => {
  expect(() => writeBadges({ ...result, checks: [], matrices: [] }, "unused")).toThrow("needs a matrix");
});
