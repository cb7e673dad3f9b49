import { expect, test } from "vitest";
import { formatDebugEvent } from "../../scripts/cli/diagnostics.ts";

test("a debug line has the time since the start, the topic, the message and the duration", () => {
  expect(formatDebugEvent({ topic: "git", message: "status", durationMs: 11.6 })).toMatch(
    /^debug \d+\.\d{3}s git: status \(12 ms\)$/,
  );
});

test.each([
  ["fetch https://me:p@ss@host.example/a.git", "fetch https://host.example/a.git"],
  ["ssh://me:secret@host.example/a b@c", "ssh://host.example/a b@c"],
  ["one\n::error::two\u001B[2J", "one\\n::error::two\\u001b[2J"],
])("the debug message %j is printed as %j", (message, printed) => {
  expect(formatDebugEvent({ topic: "http", message }).split(" http: ")[1]).toBe(printed);
});
