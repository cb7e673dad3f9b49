import { existsSync, readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { ABSENT_SHA, Project, rows, SUBMODULE } from "../support/project.ts";
import { Repo } from "../support/repo.ts";
import { Sandbox } from "../support/sandbox.ts";

/** The pin is a `ref` in `.gitmodules`, with no gitlink, and the upstream has gone on. */
function setUp(settings = "") {
  const box = new Sandbox();
  const upstream = box.repo("upstream");
  upstream.git("config", "uploadpack.allowFilter", "true");
  upstream.commit({ top: "", "src/a.go": "", "src/a_test.go": "", "docs/b": "" });
  const [first, second] = ["1", "2", "3"].map((text) => upstream.commit({ "src/a.go": text }));
  const url = `file://${upstream.dir}`;
  const repo = box.repo("project", {
    "xport.json": { upstreams: { up: { submodule: SUBMODULE, repo: url } }, rows: [rows.pin()] },
  });
  const pin = (ref) =>
    repo.write({
      ".gitmodules": `[submodule "up"]\npath = ${SUBMODULE}\nurl = ${url}\nref = ${ref}\n${settings}`,
    });
  pin(first);
  const run = async (...args) => {
    const { code, submodules, errors } = await box.json(["checkout", ...args], { cwd: repo.dir });
    return { code, errors, ...submodules?.[0] };
  };
  const submodule = new Repo(box.path("project", SUBMODULE));
  const listFiles = () =>
    submodule
      .git("ls-files", "-t")
      .split("\n")
      .flatMap((line) => (line.startsWith("H ") ? line.slice(2) : []));
  return { box, upstream, repo, submodule, first, second, pin, run, listFiles };
}

test.each([
  ["", "2", ["docs/b", "src/a.go", "src/a_test.go", "top"]],
  ["shallow = true\nsparse-checkout = src/\n", "1", ["src/a.go", "src/a_test.go", "top"]],
  [
    "shallow\nsparse-mode = no-cone\nsparse-checkout = **/*_test.go /docs\n",
    "1",
    ["docs/b", "src/a_test.go"],
  ],
])("with %j, the checkout is at its pin, and follows it", async (settings, depth, files) => {
  const { submodule, first, second, pin, run, listFiles } = setUp(settings);

  expect(await run()).toMatchObject({ code: 0, state: "cloned", commit: first });
  expect([
    submodule.git("rev-parse", "HEAD"),
    submodule.git("rev-list", "--count", "HEAD"),
    listFiles(),
  ]).toEqual([first, depth, files]);
  expect(await run("up")).toMatchObject({ code: 0, state: "unchanged" });
  pin(second);
  expect(await run(SUBMODULE)).toMatchObject({ code: 0, state: "moved" });
  expect([submodule.git("rev-parse", "HEAD"), submodule.git("status", "--porcelain"), listFiles()]).toEqual([
    second,
    "",
    files,
  ]);
});

test.each([
  ["an edit", (submodule) => submodule.write({ top: "mine" })],
  ["a new file", (submodule) => submodule.write({ mine: "" })],
  ["a commit", (submodule) => submodule.commit({ top: "mine" })],
  [
    "a commit on a branch",
    (submodule) => (submodule.git("checkout", "-qb", "work"), submodule.commit({ top: "mine" })),
  ],
])("a checkout with %s is left alone", async (_, work) => {
  const { submodule, second, pin, run } = setUp("shallow = true\n");
  await run();
  work(submodule);
  const read = () => submodule.git("status", "--porcelain=2", "--branch");
  const before = read();
  pin(second);

  expect(await run()).toMatchObject({ code: 2, state: "held" });
  expect(read()).toBe(before);
});

test("a sparse checkout that lacks the upstream's .gitignore can move, and a misspelt folder is named", async () => {
  const { upstream, pin, run } = setUp("sparse-checkout = /src/*.go /dcos\n");
  pin(upstream.commit({ ".gitignore": "built\n" }));
  expect((await run()).messages).toEqual([expect.stringContaining("it has no /dcos")]);
  pin(upstream.commit({ "src/a.go": "4" }));

  expect(await run()).toMatchObject({ code: 0, state: "moved" });
});

test("after git submodule deinit, the repository that git kept is not replaced", async () => {
  const project = new Project();
  project.manifest([rows.pin()]);
  project.repo.git("submodule", "--quiet", "deinit", SUBMODULE);

  expect(await project.xport(["checkout"])).toMatchObject({
    code: 2,
    stdout: expect.stringContaining("submodule update --init"),
  });
});

test("a folder with other files, a link and a lost pin leave nothing behind", async () => {
  const { box, repo, pin, run } = setUp();
  repo.write({ [`${SUBMODULE}/mine`]: "" });
  expect(await run()).toMatchObject({ code: 2, state: "held" });

  repo.write({ vendor: null, "elsewhere/a": "" });
  repo.write({ vendor: { link: "elsewhere" } });
  expect(await run()).toMatchObject({ code: 1, messages: [expect.stringContaining("vendor is a link")] });
  expect(existsSync(box.path("project/elsewhere/up"))).toBe(false);

  repo.write({ vendor: null });
  repo.write({ "vendor/.xport-checkout-up/left-by-a-kill": "" });
  pin(ABSENT_SHA);
  expect(await run()).toMatchObject({ code: 1, state: "error" });
  expect(readdirSync(box.path("project/vendor"))).toEqual([]);
  expect((await run("upp")).errors[0].message).toContain('Did you mean "up"?');
});

test("in a fresh clone, a gitlink is the pin, and git and check accept the result", async () => {
  const project = new Project();
  project.manifest([rows.pin()]);
  project.repo.commit({});
  project.upstream.commit({ "lib/a.js": "two\n" });
  const clone = project.sandbox.clone(project.repo.dir, "clone");
  const run = (...args) => project.sandbox.json(args, { cwd: clone.dir });

  expect((await run("check")).reports[0].next).toBe("xport checkout up");
  expect((await run("checkout", "up")).code).toBe(0);
  expect(clone.git("status", "--porcelain")).toBe("");
  expect(clone.git("submodule", "status").trim()).toMatch(new RegExp(`^${project.base} `));
  expect((await run("check")).reports).toMatchObject([{ drift_count: 1, warnings: [] }]);
});
