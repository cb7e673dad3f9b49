import { expect, test } from "vitest";
import { Sandbox } from "../support/sandbox.ts";
import { holding, load, placed, rowsOf } from "./manifests.ts";

const NAMES = [
  "xport.json",
  "xport.yaml",
  "lockstep.json",
  ".config/repo/lockstep.json",
  ".config/lockstep.json",
];
const manifest = holding(["a"], { sites: { js: { path: "src/deep" } } });

test.each(NAMES)("%s is found from below, before later names, and paths start at its root", async (name) => {
  const later = NAMES.slice(NAMES.indexOf(name)).map((file) => [file, manifest]);
  const result = await load({ ...Object.fromEntries(later), "src/deep/a.js": "" }, ["--strict"], "src/deep");
  expect([result.code, rowsOf(result)]).toEqual([0, [`root:a ${name}`]]);
});

test("the nearest folder wins over the first name", async () => {
  const result = await load(
    { "xport.json": holding(["far"]), "sub/lockstep.json": holding(["near"]) },
    [],
    "sub",
  );
  expect(rowsOf(result)).toEqual(["root:near lockstep.json"]);
});

test("--manifest names a file, whose folder is the root", async () => {
  const files = { "xport.json": "{", "other/any.json": manifest, "other/src/deep/a.js": "" };
  const result = await load(files, ["--manifest", "other/any.json", "--strict"]);
  expect([result.code, rowsOf(result)]).toEqual([0, ["root:a any.json"]]);
});

test.each([
  ["gone.json", "gone.json no such file. Check the path."],
  ["src", "src this is not a file. Name a JSON or YAML file."],
])("--manifest %s is refused", async (name, error) => {
  expect(placed((await load({ "src/a.js": "" }, ["--manifest", name])).errors)).toEqual([error]);
});

test("the search ends at the repository's top", async () => {
  const sandbox = new Sandbox();
  sandbox.write({ "xport.json": holding([]) });
  const { dir } = sandbox.repo("inner");
  const message = `no xport.json in ${dir} or above it. Run xport init, or name one with --manifest.`;
  expect(await sandbox.json(["check"], { cwd: dir })).toEqual({
    code: 1,
    errors: [{ message, file: null, line: null }],
  });
});
