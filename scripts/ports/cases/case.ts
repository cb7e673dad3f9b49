import type { AssertionOf } from "../../../schema/assertions.ts";
import type { Payload } from "../values/payload.ts";

export type CasesAssertion = AssertionOf<"cases">;

export interface Case {
  id: string;
  /** This is relative to the project root. For a command's cases, the default is the word "command". */
  file: string;
  group: string;
  /** This is unique in the assertion, and stays the same when other parts of the suite change. */
  key: string;
  /** This is the key from the project root, if `suite.root` has changed it. A baseline may still have it. */
  formerKey?: string;
  input: Payload;
  /** This is the input as JSON, if that has been written already for another port. */
  inputJson?: string;
  /** With neither this nor `rejects`, the ports are compared with each other. */
  expected?: Payload;
  /** Each of these answers is right. `expected` is then the first of them. */
  anyOf?: Payload[];
  rejects: boolean;
  /** Under `error_text`, the rejection must have this message. */
  errorText?: string;
  /** This is true if the suite says that the input is valid, so that ports cannot pass by all rejecting it. */
  accepts?: boolean;
}

/** Reports something in a suite that is not checked. */
export type Warn = (message: string) => void;

/** Tests whether the case has no answer of its own, so that the ports are compared with each other. */
export function hasNoExpectation({ expected, rejects }: Case): boolean {
  return !expected && !rejects;
}

/** A port gives an output or a reason for giving none, unless its runner crashes, hangs or prints garbage. */
export type Answer =
  | { output: Payload }
  | { rejection: string }
  | { unsupported: string }
  | { runnerError: string; timedOut?: boolean };
