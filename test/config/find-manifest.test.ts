import { expect, test } from "vitest";
import { Sandbox } from "../support/sandbox.ts";
import { makeManifest, load, formatProblems, listRows } from "./manifests.ts";

const NAMES = [
  "xport.json",
  "xport.yaml",
  "lockstep.json",
  ".config/repo/lockstep.json",
  ".config/lockstep.json",
];
const manifest = makeManifest(["a"], { sites: { js: { path: "src/deep" } } });

test.each(NAMES)("%s is found from a subfolder, ahead of the names after it", async (name) => {
  const later = NAMES.slice(NAMES.indexOf(name)).map((file) => [file, manifest]);
  const result = await load({ ...Object.fromEntries(later), "src/deep/a.js": "" }, ["--strict"], "src/deep");
  expect([result.code, listRows(result)]).toEqual([0, [`root:a ${name}`]]);
});

test("the nearest folder wins over the first name", async () => {
  const result = await load(
    { "xport.json": makeManifest(["far"]), "sub/lockstep.json": makeManifest(["near"]) },
    [],
    "sub",
  );
  expect(listRows(result)).toEqual(["root:near lockstep.json"]);
});

test("--manifest names a file, whose folder is the root", async () => {
  const files = { "xport.json": "{", "other/any.json": manifest, "other/src/deep/a.js": "" };
  const result = await load(files, ["--manifest", "other/any.json", "--strict"]);
  expect([result.code, listRows(result)]).toEqual([0, ["root:a any.json"]]);
});

test.each([
  ["gone.json", "gone.json no such file. Check the path."],
  ["src", "src this is not a file. Name a JSON or YAML file."],
])("--manifest %s is refused", async (name, error) => {
  expect(formatProblems((await load({ "src/a.js": "" }, ["--manifest", name])).errors)).toEqual([error]);
});

test("the search ends at the repository root", async () => {
  const sandbox = new Sandbox();
  sandbox.write({ "xport.json": makeManifest([]) });
  const { dir } = sandbox.repo("inner");
  const message = `no xport.json in ${dir} or above it. Run xport init, or name one with --manifest.`;
  expect(await sandbox.json(["check"], { cwd: dir })).toEqual({
    code: 1,
    errors: [{ message, file: null, line: null }],
  });
});
