import { expect, test } from "vitest";
import { rows } from "../../support/project.ts";
import { DECLARED, makeManifest, load, listMessages, formatProblems, listRows } from "./manifests.ts";

test("rows come root first, then in include order; a file reached twice loads once", async () => {
  const result = await load({
    "xport.json": makeManifest(["a"], {
      includes: ["m/xport-net.json", ".\\m\\lockstep-io.yaml", "again.json"],
    }),
    "m/xport-net.json": makeManifest(["a"], { includes: ["deep/x.json"] }),
    "m/deep/x.json": makeManifest(["b"], { area: "named" }),
    "m/lockstep-io.yaml": makeManifest(["c"], { includes: ["../m/deep/x.json"] }),
    "again.json": { link: "m/xport-net.json" },
  });
  expect(listRows(result)).toEqual([
    "root:a xport.json",
    "net:a m/xport-net.json",
    "named:b m/deep/x.json",
    "io:c m/lockstep-io.yaml",
  ]);
  expect(result.summaries.map(({ area }) => area)).toEqual(["io", "named", "net", "root"]);
});

test("a glob loads its files by name, linked ones too, but not its own file or node_modules", async () => {
  const result = await load({
    "xport.json": makeManifest([], { includes: ["**/xport*.json"] }),
    "p/b/xport-b.json": makeManifest(["b"]),
    "p/a/xport-a.json": makeManifest(["a"]),
    "p/xport-linked.json": { link: "../shared.json" },
    "p/xport-folder.json/notes.md": "",
    "shared.json": makeManifest(["c"]),
    "node_modules/x/xport.json": "{",
  });
  expect(listRows(result)).toEqual([
    "a:a p/a/xport-a.json",
    "b:b p/b/xport-b.json",
    "linked:c p/xport-linked.json",
  ]);
});

test("a glob that matches nothing is a warning", async () => {
  const { code, warnings } = await load({ "xport.json": '{"rows": [], "includes": ["m/*.json"]}' });
  expect([code, formatProblems(warnings)]).toEqual([
    0,
    ["xport.json:1:27 includes[0]: m/*.json matches no file. Correct or remove it."],
  ]);
});

test("matrix files load as includes, relative to the file that names them", async () => {
  const result = await load({
    "xport.json": makeManifest([], { includes: ["m/a.json"] }),
    "m/a.json": { rows: [rows.lang({ matrix_files: ["b.json", "gone.json"] })] },
    "m/b.json": makeManifest(["b"]),
  });
  expect(listRows(result)).toEqual(["a:lang m/a.json", "b:b m/b.json"]);
  expect(result.reports[0].warnings).toEqual(["matrix file m/gone.json does not exist. Correct the path."]);
});

test("a later include wins over an earlier, and the including file over both", async () => {
  const declare = (from: string, names: string[]) => ({
    upstreams: Object.fromEntries(names.map((name) => [name, { submodule: from, repo: "x" }])),
    sites: Object.fromEntries(names.map((name) => [name, { path: from }])),
    rows: [],
  });
  const names = ["a", "b", "c"];
  const ports = Object.fromEntries(names.map((name) => [name, { status: "implemented" }]));
  const { reports } = await load({
    "xport.json": {
      ...declare("root", ["c"]),
      includes: ["first.json", "second.json"],
      rows: [rows.lang({ ports }), ...names.map((id) => rows.pin({ id, upstream: id }))],
    },
    "first.json": declare("first", names),
    "second.json": declare("second", ["b", "c"]),
  });
  const winners = ["first", "second", "root"];
  expect(reports[0].warnings).toEqual(
    names.map((name, at) => `site ${name}: ${winners[at]} does not exist. Correct the path.`),
  );
  expect(reports.slice(1).flatMap(({ messages }) => messages)).toEqual(
    winners.map((path) => `the submodule ${path} is not checked out. Check it out, or add --fetch.`),
  );
});

test.each([
  ["xport.json", "xport.json → a.json → b.json → xport.json"],
  ["b.json", "b.json → b.json"],
])("a cycle back to %s is shown", async (target, cycle) => {
  const { errors } = await load({
    "xport.json": { rows: [], includes: ["a.json"] },
    "a.json": { rows: [], includes: ["b.json"] },
    "b.json": { rows: [], includes: [target] },
  });
  expect(formatProblems(errors)).toEqual([
    `b.json:4:5 includes[0]: the includes form a cycle: ${cycle}. Remove one of them.`,
  ]);
});

test.each([
  [32, undefined],
  [33, ["includes[0]: includes are nested deeper than the limit of 32 levels. Flatten them."]],
])("the limit of 32 levels of includes is applied to %i levels", async (levels, errors) => {
  const files = Array.from({ length: levels + 1 }, (_, at) => [
    `${at}.json`,
    { rows: [], includes: at < levels ? [`${at + 1}.json`] : [] },
  ]);
  expect(listMessages(await load(Object.fromEntries(files), ["--manifest=0.json"]))).toEqual(errors);
});

test("one run reports the errors of all files, except names that an unread file may declare", async () => {
  const { errors } = await load({
    "xport.json": { includes: ["gone.json", "a.json", "b.json"], rows: [rows.pin()] },
    "a.json": "{}",
    "b.json": '{"rows": [}',
  });
  expect(formatProblems(errors).toSorted()).toEqual([
    'a.json:1:1 "rows" is required. Add it, as a list.',
    "b.json:1:11 invalid JSON: a value is missing. Write one.",
    "xport.json:3:5 includes[0]: gone.json does not exist. Correct the path, which is relative to this file.",
  ]);
});

test("an id is unique within its area, across files", async () => {
  const { errors } = await load({
    "xport.json": JSON.stringify({ ...DECLARED, includes: ["a.json"], rows: [rows.pin()] }),
    "a.json": { area: "root", rows: [rows.pin()] },
  });
  expect(formatProblems(errors)).toEqual([
    'a.json:6:13 rows[0].id: "pin" is already used in area "root", at xport.json:1. Rename one.',
  ]);
});
