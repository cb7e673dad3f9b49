import { describe, expect, test } from "vitest";
import { Sandbox } from "../support/sandbox.ts";
import { makeToken } from "./fixtures.ts";

const [OLD, NEW] = [makeToken("old"), makeToken("new")];

describe("xport guard --hook", () => {
  const FILES = {
    "old.ts": `const a = "${OLD}";\nconst b = 1;\n`,
    ".gitignore": ".env.local\n",
    "xport-guard.yaml": "allow: [{ file: fixtures/, reason: revoked }]\n",
  };
  const PUSH = { file_path: ".github/workflows/a.yml", content: "on: push\n" };

  function runHook(input: string, ...flags: string[]) {
    const box = new Sandbox();
    return box.xport(["guard", "--hook", ...flags], { cwd: box.repo("a", FILES).dir, input });
  }
  const toolUse = (tool_name: string, tool_input: object) => JSON.stringify({ tool_name, tool_input });
  const edit = (old_string: string, new_string: string) =>
    toolUse("Edit", { file_path: "old.ts", old_string, new_string });

  test.each([
    [
      "a new file with a token",
      toolUse("Write", { file_path: "new/a.ts", content: `\n"${NEW}"` }),
      "new/a.ts:2: a literal github token",
    ],
    ["an env file", toolUse("Write", { file_path: ".env", content: "A=1" }), "(secret/env-file)"],
    ["an edit that adds a token", edit("b = 1", `b = "${NEW}"`), "old.ts:2: a literal github token"],
    ["an edit that swaps a token", edit(OLD, NEW), "old.ts:1: a literal github token"],
    ["a command with a token", toolUse("Bash", { command: `echo ${NEW}` }), "a literal github token"],
    ["a dump", toolUse("Bash", { command: "cd x && env" }), "the whole environment"],
  ])("blocks %s, and prints no secret", async (_, input, reason) => {
    const result = await runHook(input);
    expect(result).toEqual({ code: 2, stdout: "", stderr: expect.stringContaining(reason) });
    expect(result.stderr).not.toContain("ghp_");
  });

  test.each([
    ["an edit beside an old finding", edit("const a", "\nconst c")],
    ["a rewrite that keeps an old finding", toolUse("Write", { file_path: "old.ts", content: `\n"${OLD}"` })],
    ["an exempt file", toolUse("Write", { file_path: "fixtures/a", content: NEW })],
    ["an env file that git ignores", toolUse("Write", { file_path: ".env.local", content: "A=1" })],
    ["a warning", toolUse("Write", PUSH)],
    ["a harmless command", toolUse("Bash", { command: "ls src/auth" })],
    ["another tool", toolUse("Read", { file_path: "old.ts" })],
  ])("allows %s", async (_, input) => {
    expect(await runHook(input)).toEqual({ code: 0, stdout: "", stderr: "" });
  });

  test("blocks a warning under --strict", async () => {
    expect(await runHook(toolUse("Write", PUSH), "--strict")).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("workflow/broad-push"),
    });
  });

  test.each([
    ["nothing", ""],
    ["no JSON", NEW],
    ["null", "null"],
    ["no tool_input", '{"tool_name":"Bash"}'],
    ["a folder", toolUse("Write", { file_path: ".", content: "" })],
  ])("allows on its own failure: %s", async (_, input) => {
    const { code, stdout, stderr } = await runHook(input);
    expect({ code, stdout }).toEqual({ code: 0, stdout: "" });
    expect(stderr).not.toContain("ghp_");
  });
});
