import { existsSync, readdirSync, readlinkSync, statSync } from "node:fs";
import { expect, test } from "vitest";
import { type Files, Sandbox } from "../../support/sandbox.ts";

const source = (name: string, edits: Record<number, string> = {}) =>
  Array.from({ length: 30 }, (_, line) => `${edits[line] ?? `int ${name}_${line}(void);`}\n`).join("");

/** The upstream has two releases of `lib/`, and one commit after them. */
function setUp(files: Files = { "README.md": "ours\n" }) {
  const sandbox = new Sandbox();
  const upstream = sandbox.repo("parser", {
    "lib/lex.c": source("lex"),
    "lib/parse.c": source("parse"),
    "lib/test/a.c": source("test"),
    "build.sh": { executable: "make\n" },
  });
  upstream.git("tag", "v1.0.0");
  const first = upstream.git("rev-parse", "HEAD");
  const second = upstream.commit({ "lib/lex.c": source("lex", { 2: "fixed" }) });
  upstream.git("tag", "v1.1.0");
  const tip = upstream.commit({ "lib/lex.c": source("lex", { 2: "fixed", 9: "later", 10: "later too" }) });
  const repo = sandbox.repo("project", files);
  const run = (...args: string[]) => sandbox.json(args, { cwd: repo.dir });
  const add = (...args: string[]) => run("add", "../parser", ...args);
  return { sandbox, upstream, repo, first, second, tip, run, add };
}

test("an edited copy of part of a release is found, checked and updated", async () => {
  const { repo, first, run, add } = setUp({
    "vendor/parser/lex.c": source("lex", { 20: "ours" }),
    "vendor/parser/parse.c": source("parse"),
    "vendor/parser/test/a.c": "a test of our own\n",
  });

  expect(await add("vendor/parser")).toMatchObject({ code: 0, tag: "v1.0.0", differing_lines: 2 });

  expect(JSON.parse(repo.read("xport.json"))).toMatchObject({
    upstreams: { parser: { repo: "../parser" } },
    rows: [
      {
        id: "parser",
        local: "vendor/parser",
        upstream_path: "lib",
        forked_at_sha: first,
        exclude: ["test/**"],
      },
      { id: "parser-release", pinned_tag: "v1.0.0", drift_on: "release" },
    ],
  });
  const offline = await run("check");
  expect(offline).toMatchObject({ code: 0, warnings: [{ message: expect.stringContaining("--fetch") }] });
  expect((await run("check", "--output", "xport.json")).errors[0].message).toContain(
    "would replace a manifest",
  );
  expect((await run("check", "--strict")).code).toBe(1);
  expect((await run("check", "--remote")).code).toBe(2);
  expect((await run("diff", "parser")).diff).toContain("+fixed");
  expect((await run("update", "parser")).code).toBe(0);
  expect(repo.read("vendor/parser/lex.c")).toBe(source("lex", { 2: "fixed", 20: "ours" }));
  expect((await run("check", "--remote", "--strict")).code).toBe(0);
});

test("a copy from another branch follows that branch", async () => {
  const copy = source("parse", { 1: "a", 2: "b" });
  const { upstream, run, add } = setUp({ "p.c": copy });
  upstream.git("switch", "--quiet", "--create", "next");
  const commit = upstream.commit({ "lib/parse.c": copy });
  const fix = upstream.commit({ "lib/parse.c": `${copy}fix\n` });
  upstream.git("switch", "--quiet", "main");

  expect(await add("p.c")).toMatchObject({
    forked_at_sha: commit,
    upstreams: { parser: { branch: "next" } },
  });

  expect((await run("check", "--remote")).reports).toMatchObject([{ drift: [{ sha: fix }] }]);
});

test("a path that does not exist gets the newest release, with its modes and inner links", async () => {
  const { upstream, repo, run, add } = setUp();
  upstream.commit({ inner: { link: "lib/lex.c" }, outer: { link: "../x" } });
  upstream.git("tag", "v1.2.0");
  upstream.git("tag", "v1.0.1", "v1.0.0");
  upstream.commit({ "new.c": "new\n" });
  upstream.git("tag", "v2.0.0-rc.1");

  expect(await add("deps/parser", "--dry-run")).toMatchObject({ state: "planned", copied: 5 });
  expect(repo.git("status", "--porcelain")).toBe("");
  expect(await add("deps/parser")).toMatchObject({
    tag: "v1.2.0",
    warnings: [expect.stringContaining("outer")],
  });
  expect(await add("src/Parse.c")).toMatchObject({ upstream_path: "lib/parse.c", upstreams: {}, copied: 1 });

  expect(readdirSync(`${repo.dir}/deps`)).toEqual(["parser"]);
  expect(readdirSync(`${repo.dir}/deps/parser`)).toEqual(["build.sh", "inner", "lib"]);
  expect(readlinkSync(`${repo.dir}/deps/parser/inner`)).toBe("lib/lex.c");
  expect(statSync(`${repo.dir}/deps/parser/build.sh`).mode & 0o100).toBe(0o100);
  expect((await run("check", "--remote", "--strict")).code).toBe(0);
});

test.each([
  ["xport.json", '{\r\n\t// Ours.\r\n\t"rows": [],\r\n}\r\n'],
  ["xport.yaml", "# Ours.\nupstreams:\n  other: { repo: ../other }\nrows: []\n"],
])("%s keeps its layout, and copies of two releases get two upstreams", async (name, text) => {
  const { repo, run, add } = setUp({ [name]: text });

  await add("lex.c", "--at", "v1.1.0");
  const before = repo.read(name);
  expect(await add("old/lex.c", "--at", "v1.0.0")).toMatchObject({ id: "lex-c-2", upstream: "parser-2" });

  const added = repo.read(name).split("\n");
  expect(added).toEqual(expect.arrayContaining(before.split("\n").filter((line) => !/^\s*}\s*$/.test(line))));
  expect(added.filter((line) => line.includes("Ours.") || line.length > 70)).toHaveLength(1);
  expect(added.slice(0, -1).every((line) => line.endsWith("\r") === text.includes("\r"))).toBe(true);
  const { reports } = await run("check", "--remote");
  expect(reports.map(({ severity }) => severity)).toEqual(["ok", "ok", "drift", "drift"]);
});

test("a rewrite is added only if its origin is stated", async () => {
  const { repo, first, add } = setUp({ "lex.py": "def lex():\n    pass\n" });

  expect((await add("lex.py")).errors[0].message).toMatch(/^nothing in ..\/parser is close to lex.py/);
  expect(existsSync(`${repo.dir}/xport.json`)).toBe(false);

  const { rows } = await add("lex.py", "--from", "lib/lex.c", "--at", first.slice(0, 8));
  expect(rows[0]).toMatchObject({ forked_at_sha: first, port: true });
  expect((await add("lex.py")).errors[0].message).toContain("the row lex-py tracks lex.py already");
});

test("bad arguments write nothing", async () => {
  const { repo, run, add } = setUp({ link: { link: ".." } });
  const messages = [];

  for (const args of [
    ["../outside"],
    [".git/copy"],
    ["link/copy"],
    ["copy", "--at", "v1.0.O"],
    ["copy", "--from", "lib/lexx.c"],
    ["copy/", "--from", "lib/lex.c"],
    ["copy", "--id", "Not an id"],
  ])
    messages.push((await add(...args)).errors[0].message);
  messages.push((await run("add", "nowhere", "copy")).errors[0].message);

  expect(messages).toEqual(
    [
      "not among this repository's files",
      "not among this repository's files",
      "link is a link",
      'Did you mean "v1.0.0"?',
      'Did you mean "lib/lex.c"?',
      "such as copy/lex.c",
      "must be a lower-case letter",
      "OWNER/NAME for GitHub",
    ].map((text) => expect.stringContaining(text)),
  );
  expect(repo.git("status", "--porcelain")).toBe("");
});
