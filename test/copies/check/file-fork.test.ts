import { expect, test } from "vitest";
import { ABSENT_SHA, Project, rows, short, verdictOf } from "../../support/project.ts";

const ONE_COMMIT = "1 commit changed lib/a.js since the fork point.";

test("drift is the commits that touch the path, newest first", async () => {
  const project = new Project();
  const { upstream, base } = project;
  const first = upstream.commit({ "lib/a.js": "two\n" }, "first");
  upstream.commit({ "lib/a.json": "{}" }, "beside it");
  const second = upstream.commit({ "lib/a.js": "one\n" }, "undo é\n\nbody");
  project.checkOut();
  expect(await project.reports([rows.fork(base, { criticality: 4 })])).toEqual([
    {
      kind: "file-fork",
      area: "root",
      id: "row-0",
      severity: "drift",
      messages: ["2 commits changed lib/a.js since the fork point."],
      warnings: [],
      file: "xport.json",
      line: 14,
      criticality: 4,
      next: "xport diff row-0",
      local: "src/a.js",
      upstream: "up",
      upstream_path: "lib/a.js",
      forked_at_sha: base,
      drift: [
        { sha: second, summary: "undo é" },
        { sha: first, summary: "first" },
      ],
      renamed_to: null,
      security: [],
    },
  ]);
});

test("paths are literal, may be folders and are normalized; the SHA may be a tag's, or in capitals", async () => {
  const odd = ["lib/*.js", "lib/[a].js", ":(top)lib", "--all", "é ü.js"];
  const project = new Project(Object.fromEntries(odd.map((path) => [path, path])));
  const { upstream, base } = project;
  upstream.git("tag", "--annotate", "--message=v1", "v1");
  const change = upstream.commit({ "lib/a.js": "two\n" });
  project.checkOut();
  const drifting = [
    rows.fork(upstream.git("rev-parse", "v1")),
    rows.fork(base.toUpperCase(), { local: ".\\src\\a.js", upstream_path: "./lib\\a.js" }),
    rows.fork(base, { local: "src/", upstream_path: "lib/" }),
    rows.fork(base, { local: ".", upstream_path: "." }),
  ];
  const fine = [rows.fork(change), ...odd.map((upstream_path) => rows.fork(base, { upstream_path }))];
  const reports = await project.reports([...drifting, ...fine]);
  expect(reports.map(({ severity, drift }) => [severity, ...drift.map(({ sha }) => sha)])).toEqual([
    ...drifting.map(() => ["drift", change]),
    ...fine.map(() => ["ok"]),
  ]);
});

test("what is missing is an error, even beside drift; a HEAD behind the fork point warns", async () => {
  const project = new Project();
  const { upstream, base } = project;
  const head = upstream.commit({ "lib/a.js": "two\n" });
  const ahead = upstream.commit({ "lib/a.js": "three\n" });
  const blob = upstream.git("rev-parse", "HEAD:spec.md");
  project.checkOut(head);
  const reports = await project.reports([
    rows.fork(base, { local: "gone.js" }),
    rows.fork(base, { upstream_path: "never.js" }),
    rows.fork(ABSENT_SHA),
    rows.fork(blob),
    rows.fork(ahead),
  ]);
  expect(reports.map(verdictOf)).toEqual([
    ["error", "local gone.js does not exist. Correct the path, or remove the row.", ONE_COMMIT],
    [
      "error",
      `upstream_path never.js is not in the submodule's HEAD (${short(head)}). Correct the path, or remove the row.`,
    ],
    ...[ABSENT_SHA, blob].map((sha) => [
      "error",
      `forked_at_sha ${sha} is not in vendor/up. Fetch it, or correct it.`,
    ]),
    [
      "ok",
      "warning: the submodule's HEAD is behind the fork point, so later changes cannot be seen. Update the submodule.",
    ],
  ]);
});

test("a renamed file or folder is followed through later renames and rewrites", async () => {
  const project = new Project({ "doc/x.md": "x\n", "doc/y.md": "y\n", "dead.js": "dead\n" });
  const { upstream, base } = project;
  upstream.commit({ "lib/a.js": null, "lib/b.js": "one\n", doc: null, "man/x.md": "x\n", "man/y.md": "y\n" });
  upstream.commit({ "lib/b.js": "nothing alike\n", "dead.js": null });
  upstream.commit({ "lib/b.js": null, "lib/c.js": "nothing alike\n" });
  project.checkOut();
  const reports = await project.reports(
    ["lib/a.js", "doc", "dead.js"].map((upstream_path) => rows.fork(base, { upstream_path })),
  );
  expect(reports.map(({ severity, renamed_to }) => [severity, renamed_to])).toEqual([
    ["error", "lib/c.js"],
    ["error", "man"],
    ["error", null],
  ]);
  expect(reports[0].messages[0]).toContain("It was renamed to lib/c.js: set upstream_path to that.");
});

test("where a shallow clone cuts the history, contents are compared", async () => {
  const project = new Project();
  const { upstream, submodule, base } = project;
  const absent = upstream.commit({ "lib/a.js": "two\n" });
  const edge = upstream.commit({ other: "" });
  upstream.commit({ "lib/a.js": "three\n" });
  upstream.git("branch", "old", base);
  project.reclone("--depth=2");
  submodule.git("fetch", "--quiet", "--depth=1", "origin", "old");
  const reports = await project.reports([
    rows.fork(base, { upstream_path: "spec.md" }),
    rows.fork(base),
    rows.fork(edge),
    rows.fork(absent),
  ]);
  const cut =
    "warning: a shallow clone cuts the history since the fork point, so contents were compared and no commits are listed.";
  expect(reports.map(verdictOf)).toEqual([
    ["ok", cut],
    ["drift", "lib/a.js differs from the fork point.", cut],
    ["drift", ONE_COMMIT],
    ["error", `forked_at_sha ${absent} is not in the shallow clone vendor/up. Fetch it, or correct it.`],
  ]);
  expect(reports[3].next).toBe("xport check --fetch");
});

test("a mirror may differ from its fork point by a leading comment only", async () => {
  const project = new Project();
  const same = {
    "same.js": "one\n",
    "line.js": "// From up.\n\none\n",
    "block.js": "\uFEFF/* From\r\n up. */\r\none\r\n",
  };
  const changed = { "edit.js": "two\n", "tail.js": "one\n// ours\n", "include.c": "#include <a.h>\none\n" };
  project.repo.write({ ...same, ...changed, "more/b.js": "" });
  const reports = await project.reports([
    ...Object.keys({ ...same, ...changed }).map((local) => rows.fork(project.base, { local, mirror: true })),
    ...["src", "more"].map((local) => rows.fork(project.base, { local, upstream_path: "lib", mirror: true })),
  ]);
  const differs = (files: string) => [
    "ok",
    `warning: the mirror differs from its fork point in ${files}. Restore it, or remove "mirror".`,
  ];
  expect(reports.map(verdictOf)).toEqual([
    ...Object.keys(same).map(() => ["ok"]),
    ...Object.keys(changed).map(differs),
    ["ok"],
    differs("more/a.js, more/b.js"),
  ]);
});
