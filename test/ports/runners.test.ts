import { expect, test } from "vitest";
import { verdictOf } from "../support/project.ts";
import {
  PortsFixture,
  echoCases,
  lineRunner,
  nodeCommand,
  summarizeCases,
  processRunner,
} from "./fixture.ts";

const CRASH = "crash: the runner exited with 3. Its stderr ends:\nboom";
const HANG = "hang: the runner gave no answer within timeout_ms.";
const SIGNAL = "signal: the runner was killed by SIGKILL.";
const numbered = (count: number) => echoCases(...Array.from({ length: count }, (_, index) => `n${index}`));
const bufferedRunner = (order: string) =>
  lineRunner(
    "input",
    "all.push(line)",
    `const all = []; process.stdin.on("end", () => console.log(all${order}.join("\\n")))`,
  );
const ORDERS = { prompt: lineRunner(), buffered: bufferedRunner(""), reversed: bufferedRunner(".reverse()") };

test("nothing runs without --run; with it, a site builds once and one process serves a row", async () => {
  const js = { ...lineRunner("row"), build: nodeCommand('log("builds", "built")') };
  const cases = [1, 2, 3].map((input) => ({ input, expected: "row-0" }));
  const fixture = new PortsFixture({ js }, { "cases.json": cases }, {}, {});
  const dry = await fixture.sandbox.json(["check"]);
  expect(verdictOf(dry.reports[0])).toEqual(["ok", "warning: its cases were not run. Add --run."]);
  for (const flag of ["--case=a", "--update-snapshots"])
    expect((await fixture.sandbox.xport(["check", flag])).code).toBe(1);
  expect(fixture.log("pids")).toEqual([]);
  expect((await fixture.run()).map(({ cases: { js: port } }) => port.passed)).toEqual([3, 0]);
  expect([fixture.log("builds").length, fixture.log("js").length]).toEqual([1, 3]);
});

test("ports run concurrently, in their folders, with no shell and no token", async () => {
  const meet = (me: string, other: string) =>
    lineRunner(
      "[process.argv[1], Object.keys(process.env).filter((name) => /^(GH|GITHUB|GITLAB)_TOKEN$|^KEPT$/.test(name))]",
      undefined,
      `fs.writeFileSync("../${me}/here", ""); while (!fs.existsSync("../${other}/here"));`,
    ).command.concat("$HOME *");
  const build = nodeCommand("process.exit(process.env.GH_TOKEN ? 1 : 0)");
  const fixture = new PortsFixture(
    { a: { command: meet("a", "b"), build }, b: { command: meet("b", "a") } },
    { "cases.json": [{ input: 1, expected: ["$HOME *", ["KEPT"]] }] },
    { timeout_ms: 60_000 },
  );
  const [report] = await fixture.run([], { GH_TOKEN: "a", GITHUB_TOKEN: "b", GITLAB_TOKEN: "c", KEPT: "d" });
  expect(summarizeCases(report)).toEqual({ a: [1], b: [1] });
});

test("a crash or a garbled line fails its case and no other, in whatever order answers come", async () => {
  const cases = echoCases("a", "crash", "b", "c", "garble", "quit", "d", "signal", "e");
  const [report] = await new PortsFixture(ORDERS, { "cases.json": cases }).run();
  const expected = [
    5,
    CRASH,
    "garble: the runner printed a line that is not valid JSON: debug.",
    "quit: the runner exited without an answer.",
    SIGNAL,
  ];
  expect(summarizeCases(report)).toEqual({ prompt: expected, buffered: expected, reversed: expected });
});

test("a hang fails its case and no other, and so does a process of its own that fails", async () => {
  const runners = { prompt: ORDERS.prompt, reversed: ORDERS.reversed, process: processRunner() };
  const files = { "cases.json": echoCases("a", "hang", "b"), "more.json": echoCases("crash", "a", "signal") };
  const fixture = new PortsFixture(
    runners,
    files,
    { timeout_ms: 2000 },
    { files: "more.json", ports: ["process"] },
  );
  expect((await fixture.run()).map(summarizeCases)).toEqual([
    { prompt: [2, HANG], reversed: [2, HANG], process: [2, HANG] },
    { process: [1, CRASH, SIGNAL] },
  ]);
  expect(fixture.findRunningPids()).toEqual([]);
});

// Node queues what a full pipe does not take, and loses it in a crash.
const unbuffered = lineRunner("input", undefined, "process.stdout._handle.setBlocking(true)");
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
  ["at the start, middle and end", lineRunner(), crashes(5).toSpliced(1, 0, ...numbered(1)), 9],
  ["at the start, with one process per case,", processRunner(), [...crashes(12), ...numbered(2)], 14],
])("crashes %s cost few processes", async (_, js, cases, maxProcesses) => {
  const fixture = new PortsFixture({ js }, { "cases.json": cases });
  const [report] = await fixture.run();
  const crashingIds = cases.filter(({ input }) => input === "crash").map(({ id }) => id);
  expect(report.cases.js.failures.map(({ id }) => id)).toEqual(crashingIds);
  expect(report.cases.js.passed).toBe(cases.length - crashingIds.length);
  expect(fixture.log("js").length).toBeLessThanOrEqual(maxProcesses);
});

test("a runner that cannot build or start is an error, never a rejection, and stops no other", async () => {
  const runners = {
    good: lineRunner('"?"'),
    none: undefined,
    unbuilt: { ...lineRunner(), build: nodeCommand('console.log("bad type"); process.exit(2)') },
    absent: { command: ["no-such-program"] },
    plain: { command: ["./.keep"], protocol: "process" },
    broken: { command: nodeCommand('misbehave("crash")') },
    banner: lineRunner("input", undefined, 'console.log("hello")'),
    early: { command: nodeCommand("") },
    lost: { command: [process.execPath, "gone.js"], protocol: "process" },
    dying: { command: nodeCommand("process.exit(4)"), protocol: "process" },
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
  expect(summarizeCases(report)).toEqual({ good: [11] });
});

test("children of a build or a runner end with it", async () => {
  const runners = {
    js: { ...lineRunner("input", undefined, "leaveChild()"), build: nodeCommand("leaveChild()") },
    process: processRunner("(leaveChild(), input)"),
  };
  const fixture = new PortsFixture(runners, { "cases.json": echoCases("a", "crash") });
  expect(summarizeCases((await fixture.run())[0])).toEqual({ js: [1, CRASH], process: [1, CRASH] });
  await expect.poll(() => fixture.findRunningPids(), { timeout: 30_000 }).toEqual([]);
});

test.each(["SIGINT", "SIGTERM", "SIGHUP"] as const)("no process outlives %s", async (signal) => {
  const command = nodeCommand("leaveChild(); forever()");
  const runners = { a: { command }, b: { command, protocol: "process" }, c: { command, build: command } };
  const fixture = new PortsFixture(runners, { "cases.json": echoCases("a") }, { timeout_ms: 100_000 });
  const { child, done } = fixture.sandbox.start(["check", "--run"]);
  await expect.poll(() => fixture.log("pids").length, { timeout: 60_000 }).toBe(6);
  expect(fixture.findRunningPids()).toHaveLength(6);
  child.kill(signal);
  expect((await done).code).not.toBe(0);
  await expect.poll(() => fixture.findRunningPids(), { timeout: 30_000 }).toEqual([]);
});

test("a failure that no single case causes, a second answer, and a runner that does not compile never pass", async () => {
  const runners = {
    stateful: lineRunner(
      "input",
      "console.log(line); if (++globalThis.served === 3) process.exit(3)",
      "globalThis.served = 0",
    ),
    twice: lineRunner("input", "console.log(line); console.log(line)"),
    unparsed: { command: [process.execPath, "../broken.cjs"], protocol: "process" },
  };
  const files = { "cases.json": echoCases("a", "b", "c"), "broken.cjs": "function (" };
  const [report] = await new PortsFixture(runners, files).run();
  expect(report.messages).toEqual([
    expect.stringMatching(/^port unparsed: its runner exited with 1/),
    "port stateful: no case fails by itself, but given them all its runner exited with 3.",
    expect.stringMatching(/^port twice fails \d of 3/),
  ]);
});

test("a listed case file that is missing, and ports that agree only in rejecting all, are errors", async () => {
  const files = {
    "cases.json": echoCases("a"),
    "open.json": [
      { id: "1", input: "bad" },
      { id: "2", input: "bad" },
    ],
  };
  const fixture = new PortsFixture(
    { a: lineRunner(), b: lineRunner() },
    files,
    { files: ["cases.json", "gone.json"] },
    { files: "open.json" },
  );
  expect((await fixture.run()).map(({ severity, messages }) => [severity, messages[0].slice(0, 30)])).toEqual(
    [
      ["error", "no case was found in gone.json"],
      ["error", "no port gave an output for any"],
    ],
  );
});
