import { spawnSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import packageJson from "../../package.json" with { type: "json" };
import { getTestEnv } from "../support/env.ts";
import { PROJECT, Sandbox } from "../support/sandbox.ts";
import { copySource, createNpmEnv } from "./pack.ts";

test("a release is a tag that installs offline and without scripts, and it changes no branch", () => {
  const box = new Sandbox();
  const source = box.repo("xport");
  copySource(source.dir);
  source.write({ ".git/info/exclude": "node_modules\n" });
  symlinkSync(join(PROJECT, "node_modules"), join(source.dir, "node_modules"));
  const head = source.commit({});
  source.git("config", "user.name", "Owner");
  source.git("config", "user.email", "owner@example.com");
  const env = { ...getTestEnv(), ...box.env, ...createNpmEnv(box.path(".home")) };
  const run = (cwd, command, ...args) => {
    const { status, stdout, stderr } = spawnSync(command, args, { cwd, env, encoding: "utf8" });
    return [status, stdout + stderr];
  };
  const tag = `v${packageJson.version}`;

  expect(run(source.dir, "npm", "run", "release")).toEqual([0, expect.stringContaining(`as ${tag}.`)]);
  expect([source.git("rev-parse", "HEAD", `${tag}^`), source.git("status", "--porcelain")]).toEqual([
    `${head}\n${head}`,
    "",
  ]);
  expect(source.git("ls-tree", "-r", "--name-only", tag).split("\n")).toEqual(
    expect.arrayContaining([
      ".pre-commit-hooks.yaml",
      "action.yml",
      "dist/action.js",
      "dist/index.d.mts",
      "schemas/fleet.schema.json",
    ]),
  );
  expect(run(source.dir, "npm", "run", "release")).toEqual([1, expect.stringContaining("exists already")]);

  for (const manager of ["npm", "pnpm"]) {
    const { dir } = box.repo(manager, { "package.json": {} });
    expect(run(dir, manager, "add", "--save-dev", `git+${pathToFileURL(source.dir)}#${tag}`)).toEqual([
      0,
      expect.any(String),
    ]);
    expect(run(dir, join(dir, "node_modules/.bin/xport"), "--version")).toEqual([
      0,
      `${packageJson.version}\n`,
    ]);
  }
});
