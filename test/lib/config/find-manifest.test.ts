import { expect, test } from "vitest";
import { Sandbox } from "../../support/sandbox.ts";
import { makeManifest, load, formatProblems, listRows } from "./manifests.ts";

const NAMES = [
  "xport.json",
  "xport.yaml",
  "lockstep.json",
  ".config/repo/lockstep.json",
  ".config/lockstep.json",
];
const manifest = makeManifest(["a"], { sites: { js: { path: "src/deep" } } });

test.each(NAMES)("%s is found from a subfolder, and names the manifests that it hides", async (name) => {
  const later = NAMES.slice(NAMES.indexOf(name)).map((file) => [file, manifest]);
  const result = await load({ ...Object.fromEntries(later), "src/deep/a.js": "" }, [], "src/deep");
  expect([result.code, listRows(result)]).toEqual([0, [`root:a ${name}`]]);
  expect(result.warnings).toEqual(
    later
      .slice(1)
      .map(([file]) => ({ file, message: expect.stringContaining(`${name} hides this manifest`) })),
  );
});

test("an included manifest is not hidden, and another tool's list of ports hides nothing", async () => {
  const included = await load({
    "xport.json": { rows: [], includes: ["lockstep.json"] },
    "lockstep.json": makeManifest(["a"]),
  });
  expect([included.code, included.warnings]).toEqual([0, []]);
  const ports = { ports: [{ package: "codec", kind: "feature-parity" }] };
  const other = await load({ "xport.json": ports, ".config/repo/lockstep.json": makeManifest(["a"]) });
  expect([listRows(other), other.warnings]).toEqual([["root:a .config/repo/lockstep.json"], []]);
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
  const message = `no xport.json in ${dir} or above it. Run xport add or xport init, or name one with --manifest.`;
  expect(await sandbox.json(["check"], { cwd: dir })).toEqual({
    code: 1,
    errors: [{ message, file: null, line: null }],
  });
});

test.each([
  ["xport.json", '\uFEFF// Another tool.\n{"ports": []}'],
  ["xport.yaml", "ports:\n  - 80\n"],
  ["src/xport.json", "[]"],
])("an unrelated %s does not hide a manifest", async (name, content) => {
  const files = { [name]: content, ".config/repo/lockstep.json": manifest, "src/deep/a.js": "" };
  const result = await load(files, ["--strict"], "src");
  expect([result.code, listRows(result)]).toEqual([0, ["root:a .config/repo/lockstep.json"]]);
});

test.each([{}, { upstreams: {} }, { rows: [{ kind: "other" }] }])(
  "%j may be a manifest with a mistake, so the error names the file that it hides",
  async (content) => {
    const { code, errors } = await load({ "xport.json": content, "lockstep.json": manifest });
    expect([code, errors[0].message]).toEqual([1, expect.stringContaining("add --manifest lockstep.json.")]);
  },
);

test("init and check --fleet see the manifest behind an unrelated xport.json", async () => {
  const sandbox = new Sandbox();
  const member = sandbox.repo("member");
  member.commit({ "xport.json": { ports: [] }, "lockstep.json": { rows: [] } });
  expect((await sandbox.xport(["init"], { cwd: member.dir })).stderr).toContain(
    "lockstep.json exists already.",
  );
  sandbox.write({
    "fleet.yaml": `repos:\n  - name: member\n    url: file://${member.dir}\n`,
    "template/a": "",
  });
  const result = await sandbox.json(["check", "--fleet", sandbox.path("fleet.yaml")]);
  expect(result).toMatchObject({ code: 0, repos: [{ status: "ok", manifest: true }] });
});
