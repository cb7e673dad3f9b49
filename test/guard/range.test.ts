import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { EXECUTABLE, PROJECT, Sandbox } from "../support/sandbox.ts";
import { FORMATS, makeToken } from "./fixtures.ts";

const ZERO = "0".repeat(40);
const leak = (seed = "") => `${makeToken(seed)}\n`;

function setUp() {
  const box = new Sandbox();
  const repo = box.repo("repo");
  const root = repo.commit({ old: leak("old"), ".env.example": "A=1\n" });
  const scan = async (...args: string[]) => {
    const { code, errors, findings } = await box.json(["guard", "--range", ...args], { cwd: repo.dir });
    return [
      code,
      ...(errors?.map(({ message }) => message) ?? findings.map(({ commit, file }) => `${commit} ${file}`)),
    ];
  };
  return { box, repo, root, scan };
}

test("a token that was removed again is reported, and every format names its commit", async () => {
  const { box, repo, root, scan } = setUp();
  const added = repo.commit({ "src/a": leak(), b: "" });
  repo.commit({ "src/a": `more\n${leak()}` });
  repo.commit({ src: null });

  expect(await scan(`${root}..`)).toEqual([2, `${added} src/a`]);
  expect(await scan(`${ZERO}..HEAD`)).toEqual([2, `${root} old`, `${added} src/a`]);
  expect(await scan(`${ZERO}..HEAD`, "src")).toEqual([2, `${added} src/a`]);
  for (const format of FORMATS) {
    const { stdout } = await box.xport(["guard", "--range", `${root}..`, "--format", format], {
      cwd: repo.dir,
    });
    expect([stdout.includes(added.slice(0, 12)), stdout.includes(makeToken())]).toEqual([true, false]);
  }
  repo.git("replace", added, root);
  expect(await scan(`${root}..`)).toEqual([2, `${added} src/a`]);
  repo.write({ "xport-guard.yaml": "allow: [{ file: src/, reason: revoked }]\n" });
  expect(await scan(`${root}..`)).toEqual([0]);
});

test("a merge or a rename is blamed only for what it adds itself", async () => {
  const { repo, root, scan } = setUp();
  repo.git("switch", "--create", "side");
  const side = repo.commit({ a: leak("side") });
  repo.git("switch", "main");
  const renamed = repo.commit({ old: null, new: leak("old"), ".env.example": null, ".env": "A=1\n" });
  repo.git("merge", "--no-commit", "side");
  const merge = repo.commit({ a: leak("side") + leak("merge") });

  expect((await scan(`${root}..`)).toSorted()).toEqual(
    [2, `${side} a`, `${renamed} .env`, `${merge} a`].toSorted(),
  );
});

test("an empty range passes, and a range that cannot be read fails", async () => {
  const { box, repo, root, scan } = setUp();
  repo.commit({ a: leak() });
  repo.commit({ a: null });
  repo.git("config", "uploadpack.allowFilter", "true");
  const clone = (name: string, flag: string) => box.clone(pathToFileURL(repo.dir).href, name, flag);
  const [shallow, partial] = [clone("shallow", "--depth=1"), clone("partial", "--filter=blob:none")];
  const fails = (text: string) => [1, expect.stringContaining(text)];

  expect([await scan("HEAD..HEAD"), await scan(`HEAD..${ZERO}`)]).toEqual([[0], [0]]);
  for (const range of ["..", "HEAD", "a...b"]) expect(await scan(range)).toEqual(fails("is not a range"));
  expect(await scan("HEAD..--all")).toEqual(fails("is not a commit"));
  expect(await scan(`${root}..`, "typo")).toEqual(fails("does not exist"));
  expect(await scan(`${root}..`, "--staged")).toEqual(fails("exclude each other"));
  shallow.git("remote", "remove", "origin");
  expect(await scan(`${ZERO}..`, "-C", shallow.dir)).toEqual(fails("--unshallow"));
  expect(await scan(`${root}..`, "-C", partial.dir)).toEqual(fails("partial clone"));
  partial.git("log", "--patch", `${root}..`);
  expect((await scan(`${root}..`, "-C", partial.dir))[0]).toBe(2);
});

test("the manual's pre-push hook stops a push that would leak a token", () => {
  const box = new Sandbox();
  const { work, bare } = box.remote("api", { old: leak("old") });
  const script = /```sh\n(#!.*?)```/s.exec(readFileSync(join(PROJECT, "docs/guides/guard.md"), "utf8"))![1]!;
  const executable = script.replace(
    "node_modules/.bin/xport guard",
    `"${process.execPath}" "${EXECUTABLE}" guard`,
  );
  const repo = box.clone(bare.dir, "clone");
  repo.write({ ".git/hooks/pre-push": { executable } });
  const push = (...args: string[]) => repo.git("push", "origin", ...args);

  repo.commit({ a: "fine\n" });
  push("HEAD:refs/heads/topic");
  push(":topic");
  work.commit({ unfetched: "" });
  work.git("push", bare.dir, "main");
  push("--force", "main");
  const before = bare.git("for-each-ref");
  const added = repo.commit({ a: leak() });
  repo.commit({ a: null });
  for (const target of ["main", "HEAD:refs/heads/new"]) {
    let output = "";
    try {
      push(target);
    } catch (error) {
      output = String(error.stdout);
    }
    expect(output).toContain(`commit ${added.slice(0, 12)}`);
  }
  expect(bare.git("for-each-ref")).toBe(before);
});
