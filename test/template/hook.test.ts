import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { EXECUTABLE, Sandbox } from "../support/sandbox.ts";
import { groups, startFleet } from "./starter.ts";

test("the agent's hook is added to a repository's own hooks, and blocks only if xport is installed", async () => {
  const box = new Sandbox();
  const own = { matcher: "Read", hooks: [] };
  const api = box.repo("my api", { ".claude/settings.json": { model: "m", hooks: { PreToolUse: [own] } } });
  const docs = box.repo("docs", { a: "" });
  const repos = [
    { name: "api", checkout: api.dir, groups },
    { name: "docs", checkout: docs.dir },
  ];
  await startFleet(box, box.repo("hub"), { repos });

  const settings = JSON.parse(api.read(".claude/settings.json"));
  expect(settings).toMatchObject({
    model: "m",
    hooks: { PreToolUse: [own, { matcher: "Edit|Write|Bash" }] },
  });
  expect(() => docs.read(".claude/settings.json")).toThrow("ENOENT");
  const runHook = (command) => {
    const { status, stderr } = spawnSync("sh", ["-c", settings.hooks.PreToolUse[1].hooks[0].command], {
      cwd: box.dir,
      env: { ...process.env, ...box.env, CLAUDE_PROJECT_DIR: api.dir },
      input: JSON.stringify({ tool_name: "Bash", tool_input: { command } }),
      encoding: "utf8",
    });
    return [status, stderr];
  };
  expect(runHook("cat .env")).toEqual([0, ""]);
  api.write({ "node_modules/xport/dist/xport.js": { link: EXECUTABLE } });
  expect(runHook("cat .env")).toEqual([2, expect.stringContaining("Blocked by xport guard")]);
  expect(runHook("ls")).toEqual([0, ""]);
});
