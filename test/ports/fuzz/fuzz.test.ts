import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { lineRunner, PortsFixture } from "../fixture.ts";

const cases = ["hello world", "one, two", "Title 12"].map((text) => ({ input: { op: "echo", text } }));
const keep = { fuzz: { keep: ["/op"] } };
const fuzz = async ({ sandbox }: PortsFixture, ...args: string[]) => {
  const { code, stdout } = await sandbox.xport(["fuzz", "row-0", "--json", "--runs", "600", ...args]);
  return { code, ...JSON.parse(stdout) };
};

test("each planted bug is reported once, and is held by check after it is saved", async () => {
  const runners = {
    a: lineRunner("input.text"),
    b: lineRunner('input.text.replace(/[\\u{10000}-\\u{10FFFF}]/gu, "?").replaceAll("%", "%25")'),
  };
  const files = { "cases.json": cases, "found.yaml": "# Mine.\n" };
  const fixture = new PortsFixture(runners, files, { ...keep, files: ["cases.json", "found.yaml"] });

  const first = await fuzz(fixture, "--seed", "1", "--save", "found.yaml");

  expect(first).toMatchObject({ code: 2, command: "fuzz", seed: 1, runs: 600, warnings: [] });
  expect(first.findings.map(({ input }) => input.text).toSorted()).toEqual(["%", "😀"]);
  expect(first.findings.find(({ input }) => input.text === "%")).toMatchObject({
    input: { op: "echo", text: "%" },
    answers: { a: { output: "%" }, b: { output: "%25" } },
    confirmed: true,
    minimal: true,
  });
  expect(readFileSync(fixture.sandbox.path("found.yaml"), "utf8")).toMatch(/^# Mine.\n- id: "fuzz-/);
  expect((await fixture.run())[0].cases.b.failed).toBe(2);
  expect(await fuzz(fixture, "--seed", "2")).toMatchObject({ code: 0, findings: [], known: 2 });
});

test("one port shows its crash, but the run is an error", async () => {
  const runner = lineRunner('input.text.includes("%") ? process.exit(3) : 1');
  const result = await fuzz(new PortsFixture({ a: runner }, { "cases.json": cases }, keep), "--seed", "1");

  expect(result).toMatchObject({
    code: 1,
    findings: [{ kind: "crash", input: { op: "echo", text: "%" }, confirmed: true }],
    warnings: [expect.stringMatching(/port a was not given \d+ of 600 inputs/)],
    errors: [expect.stringContaining("compared with nothing")],
  });
});

test("a case that check runs on other ports hides no finding, and a file that it does not read gets a warning", async () => {
  const runners = { a: lineRunner("input.text"), b: lineRunner("input.text") };
  const c = lineRunner('input.text.replaceAll("%", "%25")');
  const files = { "cases.json": cases, "other.json": [{ input: { op: "echo", text: "%" } }] };
  const fixture = new PortsFixture({ ...runners, c }, files);
  const manifest = JSON.parse(readFileSync(fixture.sandbox.path("xport.json"), "utf8"));
  manifest.rows[0].assertions = [
    { kind: "cases", files: "other.json", ports: ["a", "b"], ...keep },
    { kind: "cases", files: "cases.json", ports: ["a", "c"], ...keep },
  ];
  writeFileSync(fixture.sandbox.path("xport.json"), JSON.stringify(manifest));
  const warnings = [expect.stringContaining("no assertion of the row reads found.yaml")];

  const save = () => fuzz(fixture, "--seed", "1", "--save", "found.yaml");

  expect(await save()).toMatchObject({ code: 2, findings: [{ input: { text: "%" } }], warnings });
  expect(await save()).toMatchObject({ code: 0, known: 1, warnings });
});

test("a port that keeps state gives one finding, with the answers that differed", async () => {
  const b = lineRunner("(globalThis.count = (globalThis.count ?? 0) + 1) % 50 === 0 ? 2 : 1");
  const fixture = new PortsFixture({ a: lineRunner("1"), b }, { "cases.json": cases }, keep);

  expect((await fuzz(fixture, "--seed", "1")).findings).toMatchObject([
    { confirmed: false, answers: { a: { output: 1 }, b: { output: 2 } }, agree: [["a"], ["b"]] },
  ]);
});

test.skipIf(process.platform === "win32")("Ctrl-C reports what was found until then", async () => {
  const b = lineRunner('input.text.includes("%") ? (log("hits", id), "wrong") : "right"');
  const fixture = new PortsFixture({ a: lineRunner('"right"'), b }, { "cases.json": cases }, keep);
  const { child, done } = fixture.sandbox.start(["fuzz", "row-0", "--json", "--seed", "1", "--time", "600"]);
  await expect.poll(() => fixture.log("hits").length, { timeout: 60_000 }).toBeGreaterThan(0);

  child.kill("SIGINT");
  const { code, stdout } = await done;

  expect({ code, ...JSON.parse(stdout) }).toMatchObject({
    code: 130,
    findings: expect.arrayContaining([
      expect.objectContaining({ input_json: expect.stringContaining("%"), confirmed: true }),
    ]),
    errors: [expect.stringContaining("interrupted")],
  });
});

test("a finding is not shrunk once --time is over", async () => {
  // The slow port uses up the time on its first batch, however fast the machine is.
  const wait = "Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, id === '19' ? 1100 : 0)";
  const b = lineRunner(`(${wait}, input.text.length > 5 ? "wrong" : "right")`);
  const files = { "cases.json": cases };
  const fixture = new PortsFixture({ a: lineRunner('"right"'), b }, files, keep);

  const result = await fuzz(fixture, "--seed", "1", "--time", "1");

  expect(result).toMatchObject({ code: 2, runs: 20, findings: [{ confirmed: true, minimal: false }] });
  expect(result.warnings).toEqual([expect.stringContaining("--time ended the shrinking")]);
});
