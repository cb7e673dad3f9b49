import { expect, test } from "vitest";
import { Project, rows, verdictOf } from "../support/project.ts";
import type { Files } from "../support/repo.ts";
import { Sandbox } from "../support/sandbox.ts";

const implemented = { status: "implemented" };
const sites = { js: { path: "js" }, native: { path: "cc", language: "C++" } };
const onlyJs = (path?: string) => ({
  js: { ...implemented, path },
  native: { status: "opt-out", reason: "No need." },
});

async function expectVerdicts(files: Files, table: [object, unknown[], object?][]) {
  const sandbox = new Sandbox();
  const list = table.map(([assertion, , ports = { js: implemented, native: implemented }], index) =>
    rows.lang({ id: `row-${index}`, ports, assertions: [assertion] }),
  );
  sandbox.write({ ...files, "xport.json": { sites, rows: list } });
  const { reports } = await sandbox.json(["check"]);
  expect(reports.map(verdictOf)).toEqual(table.map(([, verdict]) => verdict));
  return reports;
}

test("files and patterns are looked for in each port", async () => {
  const files = {
    "js/lib/a.js": "parse()\r\n",
    "js/b.js": "",
    "js/notes.md": "eval",
    "cc/a.cc": "Parse()\neval()\n",
  };
  const skipped = (why: string) => [
    "ok",
    expect.stringMatching(`^warning: assertions.0. was skipped: .*${why}`),
  ];
  await expectVerdicts(files, [
    [{ kind: "file-exists", glob: { js: "lib/*.js", native: "*.cc" } }, ["ok"]],
    [{ kind: "file-exists", glob: "**/*.js" }, ["drift", "port native has no file **/*.js under cc."]],
    [{ kind: "file-exists", glob: "**/*.js", ports: ["js"] }, ["ok"]],
    [{ kind: "file-exists", glob: "a.js" }, ["ok"], onlyJs("js/lib")],
    [{ kind: "pattern", pattern: { js: "^parse..$", native: "Parse" } }, ["ok"]],
    [{ kind: "pattern", pattern: "eval" }, ["drift", "port js lacks the pattern eval under js."]],
    [{ kind: "pattern", pattern: "eval", glob: "*.md" }, ["ok"], onlyJs()],
    [
      { kind: "pattern", pattern: "parse" },
      ["drift", "port js lacks the pattern parse under js/b.js."],
      onlyJs("js/b.js"),
    ],
    [
      { kind: "pattern", pattern: { js: "parse" } },
      ["ok", expect.stringContaining("port native is not checked")],
    ],
    [
      { kind: "no-pattern", pattern: "eval" },
      ["drift", "port native has the forbidden pattern eval at cc/a.cc:2."],
      onlyJs(),
    ],
    [
      { kind: "no-pattern", pattern: "(", ports: ["js"] },
      ["error", expect.stringContaining("Correct the pattern")],
    ],
    [{ kind: "patern" }, skipped('unknown.*"pattern"')],
    [{ kind: "pattern", pattern: "a", matrix: 1 }, skipped("matrix")],
  ]);
});

test("lock-step references name files of their site", async () => {
  const comments = {
    good: "// Lock-step with c++: a.cc:1-2\n/* Lock-step from NATIVE: cc/a.cc. */\n// Lock-step note: any: thing",
    gone: "\n// Lock-step with C++: b.cc",
    outside: "// Lock-step with C++: ../js/good.js",
    language: "// Lock-step with Go: a.cc",
    far: "// Lock-step with C++: a.cc:1-9",
  };
  const row = (name: string, ...verdict: unknown[]): [object, unknown[], object] => [
    { kind: "lock-step-refs" },
    verdict,
    onlyJs(`js/${name}.js`),
  ];
  const files = Object.fromEntries(Object.entries(comments).map(([name, text]) => [`js/${name}.js`, text]));
  await expectVerdicts({ ...files, "cc/a.cc": "1\n2\n" }, [
    row("good", "ok"),
    row("gone", "drift", "port js: js/gone.js:2 names b.cc, which is not a file under cc."),
    row("outside", "drift", expect.stringContaining("not a file under cc")),
    row("language", "drift", expect.stringContaining('"Go", which is not a site or language')),
    row("far", "ok", "warning: js/far.js:1 names line 9 of cc/a.cc, which has 2. Correct it."),
  ]);
});

test("lock-step headers must match, apart from comment markers", async () => {
  const header = (mark: string, peer: string, text: string) =>
    ["BEGIN LOCK-STEP HEADER", `Lock-step with ${peer}`, "", text, "END LOCK-STEP HEADER"]
      .map((line) => `${mark} ${line}\r\n`)
      .join("");
  const files = {
    "cc/a.cc": `/*\n${header(" *", "js: same.js", "Parses.")} */\n`,
    "cc/bare.cc": "",
    "js/same.js": header("//", "C++: a.cc", "Parses."),
    "js/other.js": header("//", "C++: a.cc", "Prints."),
    "js/lone.js": header("//", "C++: bare.cc", "Parses."),
    "js/open.js": "// BEGIN LOCK-STEP HEADER\n",
  };
  const kind = { kind: "lock-step-header" };
  const reports = await expectVerdicts(files, [
    [kind, ["ok"], { js: { ...implemented, path: "js/same.js" }, native: implemented }],
    [
      kind,
      ["drift", "port js: the lock-step headers of js/other.js and cc/a.cc differ."],
      onlyJs("js/other.js"),
    ],
    [
      kind,
      ["drift", "port js: cc/bare.cc, a peer of js/lone.js, has no lock-step header."],
      onlyJs("js/lone.js"),
    ],
    [kind, ["drift", "port js: the header of js/open.js has no END LOCK-STEP HEADER."], onlyJs("js/open.js")],
  ]);
  expect(reports[1].diffs[0].diff).toContain("-Prints.\n+Parses.");
});

test("a glob enters a skipped folder that it names", async () => {
  const project = new Project();
  project.repo.write({ "src/dist/d.js": "eval" });
  const assertions = [
    { kind: "file-exists", glob: "dist/d.js" },
    { kind: "no-pattern", pattern: "eval" },
    { kind: "no-pattern", pattern: "eval", glob: "dist/*.js" },
  ];
  const [report] = await project.reports([rows.lang({ assertions })]);
  expect(report.messages).toEqual(["port js has the forbidden pattern eval at src/dist/d.js:1."]);
});
