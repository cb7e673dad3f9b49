import type { CommandResult } from "../../system/user-command.ts";
import type { Payload } from "../compare.ts";

export interface Case {
  id: string;
  input: Payload;
  /** With neither this nor `rejects`, the ports are compared with each other. */
  expected?: Payload;
  rejects: boolean;
}

/** What a port made of a case: an output, a rejection with its reason, or a fault such as a crash. */
export type Answer = { output: Payload } | { rejection: string } | { fault: string };

/** One port's runner, ready to start. */
export interface Runner {
  argv: string[];
  cwd: string;
  env: NodeJS.ProcessEnv;
  row: string;
  /** For one case. */
  timeoutMs: number;
}

export interface Answered {
  answers: Map<Case, Answer>;
  /** A process failed, yet no case fails by itself: the runner may keep state from one to the next. */
  unexplained?: CommandResult;
}

/** Throws an `XportError` where the runner does not work at all. */
export type Protocol = (runner: Runner, cases: Case[]) => Promise<Answered>;

/** A process's first answer may take this much longer, for its start. */
export const START_MS = 1000;
/** All of one port's answers to one assertion. */
export const MAX_ANSWER_BYTES = 128 * 1024 * 1024;
export const TOO_MUCH =
  "its answers add up to more than the limit of 128 MiB. Have it print less, or split the cases.";

/** So many cases are tried before a runner that answers none counts as broken. */
export const PROBES = 10;

/** Some cases from all over a suite, since those that a port cannot handle tend to stand together. */
export function spread(cases: Case[], count: number): Case[] {
  if (cases.length <= count) return cases;
  return Array.from(
    { length: count },
    (_, at) => cases[Math.floor((at * (cases.length - 1)) / (count - 1))]!,
  );
}

export function faultOf(ended: CommandResult): Answer {
  return { fault: withStderr(`the runner ${describeEnd(ended)}`, ended.stderr) };
}

export function describeEnd({ failure, timedOut }: CommandResult): string {
  return timedOut ? "gave no answer within timeout_ms" : (failure ?? "exited without an answer");
}

export function withStderr(message: string, stderr: string): string {
  return stderr ? `${message}. Its stderr ends:\n${stderr}` : `${message}.`;
}
