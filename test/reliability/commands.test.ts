import { existsSync, truncateSync } from "node:fs";
import { expect, test } from "vitest";
import { Sandbox } from "../support/sandbox.ts";
import { COMMANDS, createHookEnv, runInShell, setUpCommands } from "./fixture.ts";

const withoutLogs = (result) => ({ ...result, stdout: result.stdout.replaceAll(/xport-logs-\w+/g, "") });

test.each(COMMANDS.map(([line]) => line))("xport %s refuses an unknown flag by name", async (line) => {
  const [command, ...rest] = line.split(" ");
  expect(await new Sandbox().xport([command, "--zzz", ...rest])).toEqual({
    code: 1,
    stdout: "",
    stderr: `error: unknown option '--zzz'. See xport ${command} --help.\n`,
  });
});

test.each([
  ["check", "no xport.json"],
  ["diff", "missing required argument 'id'"],
  ["diff a", "no xport.json"],
  ["update", "no xport.json"],
  ["init extra", "too many arguments"],
  ["sync", "no fleet.yaml"],
  ["sync --jobs 0", "from 1 up"],
  ["lift m a", "no fleet.yaml"],
  ["each", "no command to run"],
  ["report gone.json", "no such file"],
  ["guard --staged", "repository"],
  ["schema fleets", "Allowed choices"],
])("xport %s cannot start in an empty folder, and says why as JSON", async (line, cause) => {
  const { code, stdout, stderr } = await new Sandbox().xport([...line.split(" "), "--json"]);
  expect([code, stderr]).toEqual([1, ""]);
  const message = expect.stringContaining(cause);
  expect(JSON.parse(stdout)).toEqual({
    errors: [{ message, file: line.startsWith("report") ? "gone.json" : null, line: null }],
  });
});

// This is also where each command runs through the built executable, and must match its run from source.
test("every command keeps the rules of its streams, of -C and of hooks", async () => {
  const { box, repo, cwd } = await setUpCommands();
  const outer = box.repo("outer", { other: "x" });
  box.write({ full: "" });
  truncateSync(box.path("full"), 2 ** 23);
  for (const [line, code] of COMMANDS) {
    const args = line.split(" ");
    const plain = withoutLogs(await box.spawn(args, { cwd }));
    expect.soft(plain.code, `${line}: ${plain.stderr}`).toBe(code);
    expect.soft(plain.stdout + plain.stderr, line).not.toMatch(/\p{Cc}\[|\n +at /u);

    const env = { ...createHookEnv(outer.dir), FORCE_COLOR: "1" };
    const elsewhere = await box.xport(["-C", "../project", ...args], { cwd: outer.dir, env });
    expect.soft(withoutLogs(elsewhere), `${line}, from another repository's hook`).toEqual(plain);

    const asJson = await box.xport(args.toSpliced(1, 0, "--json"), { cwd });
    expect
      .soft([asJson.code, JSON.parse(asJson.stdout)], `${line} --json`)
      .toEqual([code, expect.any(Object)]);

    const { child, done } = box.start(args, { cwd });
    child.stdout.destroy();
    expect.soft(await done, `${line}, into a closed pipe`).toEqual({ ...plain, stdout: "" });

    const lost = runInShell(box, 'ulimit -f 4096; "$@" >> ../full', args, { cwd });
    expect
      .soft([lost.code, lost.stderr], `${line}, onto a full disk`)
      .toEqual([1, expect.stringMatching(/^error: .+\n$/)]);
  }
  expect([repo.git("status", "--porcelain"), outer.git("status", "--porcelain")]).toEqual(["", ""]);
});

test.each([
  ['ulimit -f 1; "$@" > schema.json', "EFBIG"],
  ...(existsSync("/dev/full") ? [['"$@" > /dev/full', "ENOSPC"]] : []),
])("a result that is cut short by %s is an error", (script, cause) => {
  const box = new Sandbox();
  expect(runInShell(box, script, ["schema"], { cwd: box.dir })).toEqual({
    code: 1,
    stdout: "",
    stderr: expect.stringContaining(`error: the result could not be written to stdout: ${cause}`),
  });
});

test("a git call that fails never passes", async () => {
  const { box, cwd } = await setUpCommands();
  box.write({ "bin/git": { executable: "#!/bin/sh\necho 'fatal: out of order' >&2; exit 128\n" } });
  for (const [line] of COMMANDS.filter(([name]) => !/^(report|schema|init)/.test(name))) {
    const { code, stdout, stderr } = await box.xport(line.split(" "), {
      cwd,
      env: { PATH: box.path("bin") },
    });
    expect.soft([code, stdout + stderr], line).toEqual([1, expect.stringContaining("out of order")]);
  }
});
