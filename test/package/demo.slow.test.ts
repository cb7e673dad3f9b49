import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { EXECUTABLE, PROJECT, Sandbox } from "../support/sandbox.ts";

function runDemo(box: Sandbox, executable: string) {
  return spawnSync(process.execPath, [join(PROJECT, "examples/demo/demo.mjs"), executable], {
    env: { ...process.env, ...box.env, TMPDIR: box.path("it's here"), GIT_DIR: box.path("outer.git") },
    encoding: "utf8",
  });
}

test("the demo runs to its end without the user's set-up, and leaves a folder to explore", () => {
  const box = new Sandbox();
  box.write({ ".home/.gitconfig": "[commit]\ngpgSign = true\n", "it's here/.keep": "" });

  const { status, stdout, stderr } = runDemo(box, EXECUTABLE);

  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  expect(stdout).toContain("5 ok, 0 drift");
  expect(stdout).toContain("1 ok, 4 drift");
  expect(stdout).toContain("1 row: 1 updated");
  expect(stdout).toContain("port units fails 1 of 3 cases");
  expect(stdout).toMatch(/buffer +4\n.*table +3\n/);
  expect(stdout).toContain("+line-length = 100");
  expect(stdout).toContain("joined, 3 ports");
  expect(stdout).toMatch(/python.*3\.13/);
  expect(stdout).toContain("3 ok, 0 drift");
  expect(readdirSync(box.path(".home"))).toEqual([".gitconfig"]);

  const page = readFileSync(fileURLToPath(/file:\S+drift\.html/.exec(stdout)[0]), "utf8");
  expect(page).toContain("3 of 4 repositories need attention");
  expect(page).not.toContain(box.dir);

  const hints = stdout.split("Your turn")[1].match(/^ {2}\S.*/gm);
  const script = hints.map((hint) => `${hint}\n[ $? != 1 ] || exit 1`).join("\n");
  const explored = spawnSync("sh", ["-c", script], {
    cwd: box.dir,
    env: { PATH: process.env.PATH, ...box.env },
  });
  expect({ status: explored.status, stderr: String(explored.stderr) }).toEqual({ status: 0, stderr: "" });
  expect(String(explored.stdout).match(/^ +written$/gm)).toHaveLength(3);
  expect(readdirSync(box.dir).toSorted()).toEqual([".home", ".tmp", "it's here"]);
});

test("the demo fails when the command sees no drift", () => {
  const box = new Sandbox();
  box.write({ "always-green.mjs": "", "it's here/.keep": "" });

  const { status, stderr } = runDemo(box, box.path("always-green.mjs"));

  expect(status).toBe(1);
  expect(stderr).toContain("xport check exited with 0, not 2.");
});
