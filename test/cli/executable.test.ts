import { spawnSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import module from "node:module";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { EXECUTABLE, PROJECT, Sandbox } from "../support/sandbox.ts";

function runNode(box: Sandbox, args: string[], env = {}) {
  const options = { cwd: box.dir, env: { ...process.env, ...box.env, ...env }, encoding: "utf8" } as const;
  const { status, stdout, stderr } = spawnSync(process.execPath, args, options);
  return { status, stdout, stderr };
}

function listFiles(folder: string) {
  const paths = readdirSync(folder, { recursive: true, encoding: "utf8" }).map((name) => join(folder, name));
  return paths.filter((path) => statSync(path).isFile());
}

test("through a symlink, a stack trace names the source file and line", () => {
  const box = new Sandbox();
  box.write({ "xport.json": "{}", "bin/xport": { link: EXECUTABLE } });

  const { stderr } = runNode(box, ["bin/xport", "--verbose"]);

  const [, file, line] = /^ {4}at (scripts\/.+\.ts):(\d+):\d+$/m.exec(stderr);
  expect(readFileSync(join(PROJECT, file), "utf8").split("\n")[Number(line) - 1]).toContain("new XportError");
});

test("a crash names source files, and exits with 1", () => {
  const box = new Sandbox();
  box.write({
    "xport.json": { rows: [] },
    "crash.cjs": `process.chdir = () => {
      const error = new Error("broken \\u001b[2J");
      setImmediate(() => { throw error; });
    };`,
  });

  const { status, stderr } = runNode(box, ["--require", "./crash.cjs", EXECUTABLE, "-C", "."]);

  expect(status).toBe(1);
  expect(stderr).toMatch(/^error: xport crashed: broken \\u001b\[2J\n[^]*at scripts\/cli\/main\.ts:\d+:\d+/);
});

test("without its source maps, the command still prints the error and its trace", () => {
  const box = new Sandbox();
  box.write({ "xport.json": "{}" });
  cpSync(dirname(EXECUTABLE), box.path("copy"), { recursive: true });
  for (const path of listFiles(box.path("copy"))) if (path.endsWith(".map")) rmSync(path);

  const { status, stderr } = runNode(box, ["copy/xport.js", "--verbose"]);

  expect(status).toBe(1);
  expect(stderr).toMatch(/^error: xport\.json.*\n {4}at .*\.js:\d+/);
});

test.runIf("enableCompileCache" in module)("a damaged or unwritable compile cache changes no result", () => {
  const box = new Sandbox();
  box.write({ "xport.json": { rows: [] }, file: "" });
  const env = { NODE_DISABLE_COMPILE_CACHE: undefined, NODE_COMPILE_CACHE: undefined };
  const first = runNode(box, [EXECUTABLE], env);
  const cached = listFiles(box.path(".tmp"));
  expect([first.status, cached.length > 0]).toEqual([0, true]);

  for (const path of cached) writeFileSync(path, readFileSync(path).fill(0xff, 100));

  expect(runNode(box, [EXECUTABLE], env)).toEqual(first);
  expect(runNode(box, [EXECUTABLE], { ...env, TMPDIR: box.path("file") })).toEqual(first);
});

test("the command runs from source in the folder where npm was started", () => {
  const box = new Sandbox();
  box.write({ "here/.keep": "" });
  const script = ["node_modules/tsx/dist/cli.mjs", "tools/run-from-source.mjs"].map((path) =>
    join(PROJECT, path),
  );

  const { status } = runNode(box, [...script, "init", "--fleet"], { INIT_CWD: box.path("here") });

  expect(status).toBe(0);
  expect(readdirSync(box.path("here")).toSorted()).toEqual([".keep", "fleet.yaml", "template"]);
});
