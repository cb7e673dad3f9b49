import { expect, test } from "vitest";
import { PortsFixture, nodeCommand, summarizeCases } from "./fixture.ts";

test("endless output, or input that is never read, gives a clear failure and a short report", async () => {
  const runners = {
    line: { command: nodeCommand('flood(process.stdout, "x")') },
    blanks: { command: nodeCommand('flood(process.stdout, "\\n")') },
    output: { command: nodeCommand('flood(process.stdout, "x")'), protocol: "process" },
    stderr: { command: nodeCommand('flood(process.stderr, "x")'), protocol: "process" },
    deaf: { command: nodeCommand("forever()") },
    hasty: { command: nodeCommand('console.log("done")'), protocol: "process" },
  };
  const cases = [{ id: "big", input: "x".repeat(1 << 20), expected: "done" }];
  const fixture = new PortsFixture(
    runners,
    { "cases.json": cases },
    { ports: ["line", "output", "hasty"], timeout_ms: 60_000 },
    { ports: ["blanks", "stderr", "deaf"], timeout_ms: 1 },
  );
  const [limited, timed] = await fixture.run();
  const hang = "big: the runner gave no answer within timeout_ms.";
  expect(limited.messages[0]).toBe(
    "port line: its runner printed a line over the limit of 16 MiB, even when given no case.",
  );
  expect(summarizeCases(limited)).toEqual({
    output: [0, "big: the runner printed more than the limit of 16 MiB."],
    hasty: [1],
  });
  expect(summarizeCases(timed)).toEqual({
    blanks: [0, hang],
    stderr: [0, expect.stringContaining(hang)],
    deaf: [0, hang],
  });
  expect(JSON.stringify([limited, timed]).length).toBeLessThan(40_000);
  expect(fixture.findRunningPids()).toEqual([]);
});
