import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { rows } from "../support/project.ts";
import { PROJECT, Sandbox } from "../support/sandbox.ts";

test.each([
  ["chek", 'unknown command "chek". Did you mean "check"?'],
  ["check --strcit", "unknown option '--strcit'. Did you mean --strict?"],
  ["check --id", "option '--id <id>' argument missing. See xport check --help."],
  [
    "--fail-on never",
    "option '--fail-on <level>' argument 'never' is invalid. Allowed choices are drift, error, security. See xport check --help.",
  ],
  ["check extra", "too many arguments for 'check'. Expected 0 arguments but got 1. See xport check --help."],
  [
    "--format jsno",
    `option '--format <format>' argument 'jsno' is invalid. Allowed choices are human, json, markdown, github, sarif, junit, html, cyclonedx. Did you mean "json"?`,
  ],
  [
    "schema flet",
    `command-argument value 'flet' is invalid for argument 'file'. Allowed choices are manifest, fleet, member, guard, lock, baseline, cases, result. Did you mean "fleet"?`,
  ],
  ["--strict sync", 'flags go after their command. Put "sync" first.'],
  ["update --jobs 2", "--jobs applies only to pull requests. Add --pr, or drop it."],
  [
    "update --pr --jobs 0",
    "option '--jobs <n>' argument '0' is invalid. Give a whole number from 1 up. See xport update --help.",
  ],
  [
    "fuzz a --time 0.0",
    "option '--time <seconds>' argument '0.0' is invalid. Give a number of seconds above 0. See xport fuzz --help.",
  ],
  [
    "check --fleet f --port go",
    "option '--fleet <file>' cannot be used with option '--port <name>'. See xport check --help.",
  ],
  ["-C gone", "-C gone: no such folder. Correct the path."],
])("xport %s is a usage error", async (args, message) => {
  expect(await new Sandbox().xport(args.split(" "))).toEqual({
    code: 1,
    stdout: "",
    stderr: `error: ${message}\n`,
  });
});

test("a usage error under --json is JSON", async () => {
  expect(await new Sandbox().json(["check", "--strcit"])).toEqual({
    code: 1,
    errors: [{ message: "unknown option '--strcit'. Did you mean --strict?", file: null, line: null }],
  });
});

test("a manifest's errors go to stderr, with a stack trace under --verbose only", async () => {
  const sandbox = new Sandbox();
  sandbox.write({ "a/b/xport.json": "{}" });
  const stderr = 'error: xport.json:1:1: "rows" is required. Add it, as a list.\n';
  expect(await sandbox.xport(["-C", "a", "-C", "b"])).toEqual({ code: 1, stdout: "", stderr });
  expect((await sandbox.xport(["-C", "a/b", "--verbose"])).stderr).toContain(`${stderr}    at `);
});

test("a manifest without rows passes, and its warnings are shown", async () => {
  const sandbox = new Sandbox();
  sandbox.write({ "xport.json": '{"rows": [], "aera": ""}' });
  const stdout =
    'warning xport.json:1:14: aera: unknown key, ignored. Did you mean "area"?\n\nThe manifest has no rows.\n';
  expect(await sandbox.xport([])).toEqual({ code: 0, stdout, stderr: "" });
});

test.each([
  ["human", ""],
  ["json", "The manifest has no rows.\n"],
])("--output with the format %s prints %j to stderr", async (format, stderr) => {
  const sandbox = new Sandbox();
  sandbox.write({ "xport.json": { rows: [] } });
  const { stdout } = await sandbox.xport(["--format", format]);
  expect(await sandbox.xport(["--format", format, "--output", "out"])).toEqual({
    code: 0,
    stdout: "",
    stderr,
  });
  expect(readFileSync(sandbox.path("out"), "utf8")).toBe(stdout);
});

test.each([["--help"], ["check", "--help"], ["--version"]])("xport %s exits 0", async (...args) => {
  expect(await new Sandbox().xport(args)).toEqual({
    code: 0,
    stdout: expect.stringMatching(/^(Usage: xport|\d+\.\d+\.\d+)/),
    stderr: "",
  });
});

test("a closed pipe does not change the exit code", async () => {
  const sandbox = new Sandbox();
  const list = Array.from({ length: 1000 }, (_, index) =>
    rows.lang({ id: `r${index}`, category: "rejected" }),
  );
  sandbox.write({ "xport.json": { sites: { js: { path: "." } }, rows: list } });
  const { child, done } = sandbox.start(["--json"]);
  child.stdout.destroy();
  expect(await done).toEqual({ code: 2, stdout: "", stderr: "" });
});

test("xport.schema.json is what `xport schema` prints", async () => {
  const { stdout } = await new Sandbox().xport(["schema"]);
  expect(JSON.parse(readFileSync(join(PROJECT, "xport.schema.json"), "utf8"))).toEqual(JSON.parse(stdout));
});
