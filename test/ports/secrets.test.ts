import { generateKeyPairSync } from "node:crypto";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { rows } from "../support/project.ts";
import { Sandbox } from "../support/sandbox.ts";
import { lineRunner, PortsFixture, processRunner } from "./fixture.ts";

// The token is assembled here, so that a scan of this repository does not find it.
const TOKEN = ["ghp", "Zk3Qw8Lm2Vb7Nc5Rt9Yh4Jd6Sf1Ga0PuEiOx"].join("_");
const env = { LEAK: TOKEN };
const leak = (code: number) => [
  process.execPath,
  "-e",
  `console.log("ok\\n" + process.env.LEAK); console.error(process.env.LEAK); process.exitCode = ${code}`,
];

test("no part of a case's report shows a secret", async () => {
  const key = generateKeyPairSync("rsa", { modulusLength: 2048 })
    .privateKey.export({ type: "pkcs8", format: "pem" })
    .toString();
  const cases = [
    { id: TOKEN, input: { token: TOKEN, n: 1 }, expected: { token: TOKEN, n: 2 } },
    { id: "key", input: { padding: "p ".repeat(1600), key }, expected: `other\n${key}` },
  ];
  const runners = {
    lines: lineRunner(),
    process: processRunner(),
    rejects: { protocol: "process", command: leak(1) },
    crashes: { protocol: "process", command: leak(3) },
    garbles: lineRunner("input", 'console.log("- ".repeat(85) + process.env.LEAK)'),
    builds: { ...lineRunner(), build: leak(1) },
  };
  const [report] = await new PortsFixture(runners, { "cases.json": cases }).run([], env);
  const text = JSON.stringify(report);
  for (const secret of [TOKEN.slice(4, 20), key.split("\n")[2]!]) expect(text).not.toContain(secret);
  expect(report.messages[0]).toMatch(/^port builds: its build exited.*secret is hidden/s);
  for (const port of ["lines", "process"]) {
    expect(report.cases[port].failures[0].diff).toContain('-  "n": 2,\n+  "n": 1,');
    expect(report.cases[port].failures[0].next).not.toContain("--case");
  }
});

test("a fixture's secret is hidden in the report, and kept in the snapshot", async () => {
  const sandbox = new Sandbox();
  const list = [0, 1].map((code) =>
    rows.feature({
      id: `row-${code}`,
      fixture_check: { fixture_path: "in", snapshot_path: "out", command: leak(code) },
    }),
  );
  const repo = sandbox.repo("repo");
  const upstreams = { up: { repo: repo.dir, submodule: "vendor/up" } };
  repo.write({ "src/a.js": "one", in: "", out: "old\n", "xport.json": { upstreams, rows: list } });
  for (const more of [[], ["--update-snapshots"]]) {
    const { stdout } = await sandbox.xport(["check", "--run", "--json", ...more], { cwd: repo.dir, env });
    expect(stdout).not.toContain(TOKEN);
    expect(stdout.match(/secret is hidden/g)).toHaveLength(2);
  }
  expect(readFileSync(sandbox.path("repo/out"), "utf8")).toContain(TOKEN);
});
