import { test } from "vitest";
import { expectRecoveryFromFaults } from "./fault-run.ts";

test.each([
  ["github", 50],
  ["gitlab", 12],
])(
  "on %s, one more run finishes the job after faults, kills and concurrent runs over %i repositories",
  expectRecoveryFromFaults,
  900_000,
);
