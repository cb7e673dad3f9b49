import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { readJunit, readMarkdown, readSarif } from "../report/readers.ts";
import { Repo } from "../support/repo.ts";
import { EXECUTABLE, Sandbox } from "../support/sandbox.ts";
import { FORMATS, places, token, UNPINNED, WORKFLOW } from "./faults.ts";

const LEAK = `one\n  key =   ${token()}\n`;
const HASH = createHash("sha256").update(`key = ${token()}`).digest("hex").slice(0, 12);
const [FOUND, UNUSED] = ["src/a:2 secret/token", "xport-guard.yaml:2 guard/unused-exemption"];

function gate(files) {
  const box = new Sandbox();
  const repo = box.repo("repo", files);
  const json = (...args) => box.json(["guard", ...args], { cwd: repo.dir });
  const ended = async (...args) => {
    const result = await json(...args);
    return [result.code, ...(result.errors?.map(({ message }) => message) ?? places(result))];
  };
  const show = (format, ...args) => box.xport(["guard", "--format", format, ...args], { cwd: repo.dir });
  return { box, repo, json, ended, show };
}

test("it reads tracked files, or the paths given", async () => {
  const { repo, ended } = gate({
    "src/a": LEAK,
    "src2/b": "",
    gone: LEAK,
    "was/folder": LEAK,
    link: { link: "src/a" },
  });
  repo.write({ "new/c": LEAK, gone: null, was: "" });

  expect(await ended()).toEqual([2, FOUND]);
  expect(await ended("src2")).toEqual([0]);
  expect(await ended("./src/", "src\\a", "new")).toEqual([2, "new/c:2 secret/token", FOUND]);
  expect(await ended("-C", "src", "a")).toEqual([2, FOUND]);
  for (const flags of [[], ["--staged"]]) {
    expect(await ended("sr", ...flags)).toEqual([1, "sr does not exist. Correct the path."]);
    expect(await ended("../x", ...flags)).toEqual([1, expect.stringContaining("outside the repository")]);
  }
});

test("--staged reads the index, also before the first commit", async () => {
  const { repo, ended } = gate(undefined);
  repo.write({ "src/a": LEAK, b: "" });
  repo.git("add", "--all");
  repo.write({ "src/a": null, b: LEAK });

  expect(await ended("--staged")).toEqual([2, FOUND]);
  expect(await ended("--staged", "src/a")).toEqual([2, FOUND]);
  expect(await ended("--staged", "b")).toEqual([0]);
});

test.each(["repo", "linked"])("a pre-commit hook sees what git is about to commit, in %s", (name) => {
  const { box, repo } = gate({ a: "", b: "" });
  repo.git("worktree", "add", "--quiet", box.path("linked"));
  const executable = `#!/bin/sh\nexec "${process.execPath}" "${EXECUTABLE}" guard --staged\n`;
  repo.write({ ".git/hooks/pre-commit": { executable } });
  const tree = new Repo(box.path(name));
  tree.write({ a: LEAK, b: "fine\n" });

  for (const what of ["--all", "a"]) expect(() => tree.git("commit", "-m", "x", what)).toThrow("a:2");
  tree.git("commit", "-m", "x", "b");
  expect(tree.git("status", "--porcelain")).toBe(" M a");
});

test("--explain gives one rule, all, or the nearest name", async () => {
  const { json, show } = gate({});
  expect((await show("human", "--explain", "secret/token")).stdout).toMatch(
    /secret\/token\n.*\n +fix: Revoke/,
  );
  expect((await json("--explain")).rules.map(({ id }) => id)).toContain("guard/unused-exemption");
  expect(await json("--explain", "secret/tokne")).toMatchObject({
    code: 1,
    errors: [{ message: expect.stringContaining("secret/token") }],
  });
});

test("every format shows each finding at its severity, and none the secret", async () => {
  const { show } = gate({ "src/a": LEAK, [WORKFLOW]: UNPINNED });
  const shown: Record<string, string> = {};
  for (const format of FORMATS) {
    const { code, stdout, stderr } = await show(format);
    expect([code, (stdout + stderr).includes(token().slice(4))]).toEqual([2, false]);
    for (const word of ["src/a", "secret/token", "Revoke", HASH, WORKFLOW]) expect(stdout).toContain(word);
    shown[format] = stdout;
  }
  expect(readSarif(shown.sarif).map(({ level }) => level)).toEqual(["error", "warning"]);
  expect(shown.github.match(/^::.*?line=\d+/gm)).toEqual([
    "::error file=src/a,line=2",
    `::warning file=${WORKFLOW},line=7`,
  ]);
  expect(readJunit(shown.junit)).toMatchObject({ tests: "2", errors: "1", failures: "0" });
  expect(shown.html).toContain("<h1>The guard has 2 findings in 2 files</h1>");
});

test("a warning fails under --strict alone, and stays a warning", async () => {
  const { repo, ended, show } = gate({ [WORKFLOW]: UNPINNED });
  const strict = async (format) => (await show(format, "--strict")).stdout;

  expect([(await ended())[0], (await ended("--strict"))[0]]).toEqual([0, 2]);
  expect(await strict("github")).toMatch(
    /^::warning .*title=warning.*\nxport: failed under --strict, 1 warning\n$/,
  );
  expect(readSarif(await strict("sarif"))).toMatchObject([{ level: "warning" }]);
  expect(readMarkdown(await strict("markdown")).rows[0][0]).toBe("warning");
  expect(readJunit(await strict("junit"))).toMatchObject({ failures: "1" });
  expect((await strict("html")).match(/<h2>.*?</g)).toEqual(["<h2>Needs review<"]);
  repo.commit({ [WORKFLOW]: null, a: "" });
  expect(readJunit(await strict("junit"))).toMatchObject({ tests: "1", failures: "0" });
  expect(await strict("html")).toContain("<h1>The guard has 0 findings in 1 file</h1>");
});

test.each([
  [{ rule: "secret/" }, { rule: "workflow/" }],
  [{ file: "./src\\a" }, { file: "lib" }],
  [{ pattern: "key =" }, { pattern: "one" }],
  [{ line: 2 }, { line: 1 }],
  [{ snippet_hash: HASH.toUpperCase(), line: 9 }, { snippet_hash: "a".repeat(12) }],
  [
    { line: 2, snippet_hash: "a".repeat(12) },
    { rule: "secret/token", file: "lib" },
  ],
])("%j exempts, and %j is unused", async (matching, other) => {
  const { repo, ended } = gate({ "src/a": LEAK });
  const allow = (entry) =>
    repo.write({ "xport-guard.yaml": stringify({ allow: [{ reason: "r", ...entry }] }) });
  allow(matching);
  expect(await ended("--strict")).toEqual([0]);
  allow(other);
  expect(await ended()).toEqual([2, FOUND, UNUSED]);
});

test("an unused exemption is reported by a whole scan, unless it is excused by name", async () => {
  const settings = "allow:\n  - { reason: for deliveries, file: elsewhere }\n";
  const excuse = "  - { reason: r, rule: guard/unused-exemption, pattern: for deliveries }\n";
  const { repo, ended } = gate({ "src/a": "", "xport-guard.yaml": settings });
  expect(await ended("--strict", "-C", "src")).toEqual([2, UNUSED]);
  expect([await ended("src"), await ended("--staged")]).toEqual([[0], [0]]);
  repo.write({ "xport-guard.yaml": settings + excuse });
  expect(await ended()).toEqual([0]);
  repo.write({ "xport-guard.yaml": `allow:\n${excuse}` });
  expect(await ended()).toEqual([0, UNUSED]);
});

test("the older allowlist is read, with letters as rules", async () => {
  const { ended } = gate({
    "xport-guard.yaml": "paths:\n",
    "a.js": 'path.join(root, "build", "prod", "Final");\n',
    ".github/paths-allowlist.yml": "- { rule: A, file: a.js, reason: r }\n- { rule: G, reason: r }\n",
  });
  expect(await ended()).toEqual([0, ".github/paths-allowlist.yml:2 guard/unused-exemption"]);
});

test.each([
  ["allow:\n  - rule: a\n", 2, "reason"],
  ["allow:\n  - reason: r\n", 2, "exempt everything"],
  ["allow:\n  - reason: r\n    patern: a\n", 3, '"pattern"'],
  ["allow:\n  - reason: r\n    file: ''\n", 3, "file"],
  ["allow:\n  - reason: r\n    snippet_hash: abc\n", 3, "12 hex digits"],
  ["paths:\n  stage: [a]\n", 2, '"stages"'],
  ["allow: []\nallow: []\n", 2, "allow"],
])("the settings %j are refused at their line", async (text, line, words) => {
  const { json } = gate({ "xport-guard.yaml": text, "src/a": "" });
  expect(await json("-C", "src")).toMatchObject({
    code: 1,
    errors: [{ file: "../xport-guard.yaml", line, message: expect.stringContaining(words) }],
  });
});
