import { expect, test } from "vitest";
import { verdictOf } from "../support/project.ts";
import { PortsFixture, echoes, lines, node, outcomes, perCase } from "./fixture.ts";

const CRASH = "crash: the runner exited with 3. Its stderr ends:\nboom";
const HANG = "hang: the runner gave no answer within timeout_ms.";
const SIGNAL = "signal: the runner was killed by SIGKILL.";
const numbered = (count: number) => echoes(...Array.from({ length: count }, (_, index) => `n${index}`));
const held = (order: string) =>
  lines(
    "input",
    "all.push(line)",
    `const all = []; process.stdin.on("end", () => console.log(all${order}.join("\\n")))`,
  );
const ORDERS = { prompt: lines(), buffered: held(""), reversed: held(".reverse()") };

test("nothing runs without --run; with it, a site builds once and one process serves a row", async () => {
  const js = { ...lines("row"), build: node('log("builds", "built")') };
  const cases = [1, 2, 3].map((input) => ({ input, expected: "row-0" }));
  const bench = new PortsFixture({ js }, { "cases.json": cases }, {}, {});
  const dry = await bench.sandbox.json(["check"]);
  expect(verdictOf(dry.reports[0])).toEqual(["ok", "warning: its cases were not run. Add --run."]);
  for (const flag of ["--case=a", "--update-snapshots"])
    expect((await bench.sandbox.xport(["check", flag])).code).toBe(1);
  expect(bench.log("pids")).toEqual([]);
  expect((await bench.run()).map(({ cases: { js: port } }) => port.passed)).toEqual([3, 0]);
  expect([bench.log("builds").length, bench.log("js").length]).toEqual([1, 3]);
});

test("ports run side by side, in their folders, with no shell and no token", async () => {
  const meet = (me: string, other: string) =>
    lines(
      "[process.argv[1], Object.keys(process.env).filter((name) => /^(GH|GITHUB|GITLAB)_TOKEN$|^KEPT$/.test(name))]",
      undefined,
      `fs.writeFileSync("../${me}/here", ""); while (!fs.existsSync("../${other}/here"));`,
    ).command.concat("$HOME *");
  const build = node("process.exit(process.env.GH_TOKEN ? 1 : 0)");
  const bench = new PortsFixture(
    { a: { command: meet("a", "b"), build }, b: { command: meet("b", "a") } },
    { "cases.json": [{ input: 1, expected: ["$HOME *", ["KEPT"]] }] },
    { timeout_ms: 60_000 },
  );
  const [report] = await bench.run([], { GH_TOKEN: "a", GITHUB_TOKEN: "b", GITLAB_TOKEN: "c", KEPT: "d" });
  expect(outcomes(report)).toEqual({ a: [1], b: [1] });
});

test("a crash or a garbled line fails its case and no other, in whatever order answers come", async () => {
  const cases = echoes("a", "crash", "b", "c", "garble", "quit", "d", "signal", "e");
  const [report] = await new PortsFixture(ORDERS, { "cases.json": cases }).run();
  const expected = [
    5,
    CRASH,
    "garble: the runner printed a line that is not valid JSON: debug.",
    "quit: the runner exited without an answer.",
    SIGNAL,
  ];
  expect(outcomes(report)).toEqual({ prompt: expected, buffered: expected, reversed: expected });
});

test("a hang fails its case and no other, and so does a process of its own that fails", async () => {
  const runners = { prompt: ORDERS.prompt, reversed: ORDERS.reversed, process: perCase() };
  const files = { "cases.json": echoes("a", "hang", "b"), "more.json": echoes("crash", "a", "signal") };
  const bench = new PortsFixture(
    runners,
    files,
    { timeout_ms: 2000 },
    { files: "more.json", ports: ["process"] },
  );
  expect((await bench.run()).map(outcomes)).toEqual([
    { prompt: [2, HANG], reversed: [2, HANG], process: [2, HANG] },
    { process: [1, CRASH, SIGNAL] },
  ]);
  expect(bench.strays()).toEqual([]);
});

// Node queues what a full pipe does not take, and loses it in a crash.
const unbuffered = lines("input", undefined, "process.stdout._handle.setBlocking(true)");
const crashes = (count: number) =>
  numbered(count).map(({ id }) => ({ id: `x${id}`, input: "crash", expected: 1 }));
test.each([
  [
    "scattered",
    unbuffered,
    numbered(2000).flatMap((one, at) => (at % 400 === 7 ? [one, crashes(at).at(-1)!] : one)),
    11,
  ],
  ["in a run", unbuffered, [...numbered(500), ...crashes(15)], 17],
  ["behind a buffer", ORDERS.buffered, numbered(500).toSpliced(333, 0, ...crashes(1)), 30],
  ["at the start, middle and end", lines(), crashes(5).toSpliced(1, 0, ...numbered(1)), 9],
  ["at the start of a process a case", perCase(), [...crashes(12), ...numbered(2)], 14],
])("crashes %s cost few processes", async (_, js, cases, most) => {
  const bench = new PortsFixture({ js }, { "cases.json": cases });
  const [report] = await bench.run();
  const culprits = cases.filter(({ input }) => input === "crash").map(({ id }) => id);
  expect(report.cases.js.failures.map(({ id }) => id)).toEqual(culprits);
  expect(report.cases.js.passed).toBe(cases.length - culprits.length);
  expect(bench.log("js").length).toBeLessThanOrEqual(most);
});

test("a runner that cannot build or start is an error, never a rejection, and stops no other", async () => {
  const runners = {
    good: lines('"?"'),
    none: undefined,
    unbuilt: { ...lines(), build: node('console.log("bad type"); process.exit(2)') },
    absent: { command: ["no-such-program"] },
    plain: { command: ["./.keep"], protocol: "process" },
    broken: { command: node('misbehave("crash")') },
    banner: lines("input", undefined, 'console.log("hello")'),
    early: { command: node("") },
    lost: { command: [process.execPath, "gone.js"], protocol: "process" },
    dying: { command: node("process.exit(4)"), protocol: "process" },
  };
  const cases = numbered(11).map(({ id }) => ({ id, input: "bad", error: true }));
  const [report] = await new PortsFixture(runners, { "cases.json": cases }).run();
  expect([report.severity, ...report.messages]).toEqual([
    "error",
    'port none: its site has no "runner". Add one, or list the other ports under "ports".',
    "port unbuilt: its build exited with 2.\nbad type",
    "port absent: its runner could not start: no-such-program was not found. Install it, or give its path.",
    "port plain: its runner could not start: ./.keep is not executable.",
    "port broken: its runner exited with 3, even when given no case. Its stderr ends:\nboom",
    "port banner: its runner printed a line that is not valid JSON: hello, even when given no case.",
    "port early: its runner answers no case: it exited without an answer.",
    expect.stringMatching(/^port lost: its runner exited with 1\..*Cannot find module/s),
    "port dying: its runner answers no case: the runner exited with 4.",
  ]);
  expect(outcomes(report)).toEqual({ good: [11] });
});

test("a flood, or input that is never read, costs a clear failure and a short report", async () => {
  const runners = {
    line: { command: node('flood(process.stdout, "x")') },
    blanks: { command: node('flood(process.stdout, "\\n")') },
    output: { command: node('flood(process.stdout, "x")'), protocol: "process" },
    stderr: { command: node('flood(process.stderr, "x")'), protocol: "process" },
    deaf: { command: node("forever()") },
    hasty: { command: node('console.log("done")'), protocol: "process" },
  };
  const cases = [{ id: "big", input: "x".repeat(1 << 20), expected: "done" }];
  const bench = new PortsFixture(
    runners,
    { "cases.json": cases },
    { ports: ["line", "output", "hasty"], timeout_ms: 60_000 },
    { ports: ["blanks", "stderr", "deaf"], timeout_ms: 1 },
  );
  const [limited, timed] = await bench.run();
  const hang = "big: the runner gave no answer within timeout_ms.";
  expect(limited.messages[0]).toBe(
    "port line: its runner printed a line over the limit of 16 MiB, even when given no case.",
  );
  expect(outcomes(limited)).toEqual({
    output: [0, "big: the runner printed more than the limit of 16 MiB."],
    hasty: [1],
  });
  expect(outcomes(timed)).toEqual({
    blanks: [0, hang],
    stderr: [0, expect.stringContaining(hang)],
    deaf: [0, hang],
  });
  expect(JSON.stringify([limited, timed]).length).toBeLessThan(40_000);
  expect(bench.strays()).toEqual([]);
});

test("children of a build or a runner end with it", async () => {
  const runners = {
    js: { ...lines("input", undefined, "leaveChild()"), build: node("leaveChild()") },
    process: perCase("(leaveChild(), input)"),
  };
  const bench = new PortsFixture(runners, { "cases.json": echoes("a", "crash") });
  expect(outcomes((await bench.run())[0])).toEqual({ js: [1, CRASH], process: [1, CRASH] });
  await expect.poll(() => bench.strays(), { timeout: 30_000 }).toEqual([]);
});

test.each(["SIGINT", "SIGTERM", "SIGHUP"] as const)("no process outlives %s", async (signal) => {
  const command = node("leaveChild(); forever()");
  const runners = { a: { command }, b: { command, protocol: "process" }, c: { command, build: command } };
  const bench = new PortsFixture(runners, { "cases.json": echoes("a") }, { timeout_ms: 100_000 });
  const { child, done } = bench.sandbox.start(["check", "--run"]);
  await expect.poll(() => bench.log("pids").length, { timeout: 60_000 }).toBe(6);
  expect(bench.strays()).toHaveLength(6);
  child.kill(signal);
  expect((await done).code).not.toBe(0);
  await expect.poll(() => bench.strays(), { timeout: 30_000 }).toEqual([]);
});

test("what no single case causes, a second answer, and a runner that does not compile are never green", async () => {
  const runners = {
    stateful: lines(
      "input",
      "console.log(line); if (++globalThis.served === 3) process.exit(3)",
      "globalThis.served = 0",
    ),
    twice: lines("input", "console.log(line); console.log(line)"),
    unparsed: { command: [process.execPath, "../broken.cjs"], protocol: "process" },
  };
  const files = { "cases.json": echoes("a", "b", "c"), "broken.cjs": "function (" };
  const [report] = await new PortsFixture(runners, files).run();
  expect(report.messages).toEqual([
    expect.stringMatching(/^port unparsed: its runner exited with 1/),
    "port stateful: no case fails by itself, but given them all its runner exited with 3.",
    expect.stringMatching(/^port twice fails \d of 3/),
  ]);
});

test("a listed case file that is missing, and ports that agree only in rejecting all, are errors", async () => {
  const files = {
    "cases.json": echoes("a"),
    "open.json": [
      { id: "1", input: "bad" },
      { id: "2", input: "bad" },
    ],
  };
  const bench = new PortsFixture(
    { a: lines(), b: lines() },
    files,
    { files: ["cases.json", "gone.json"] },
    { files: "open.json" },
  );
  expect((await bench.run()).map(({ severity, messages }) => [severity, messages[0].slice(0, 30)])).toEqual([
    ["error", "no case was found in gone.json"],
    ["error", "no port gave an output for any"],
  ]);
});
