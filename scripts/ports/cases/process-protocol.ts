import { availableParallelism } from "node:os";
import pLimit from "p-limit";
import { XportError } from "../../system/error.ts";
import { captureUserCommand } from "../../system/user-command.ts";
import { writeExact } from "../exact-json.ts";
import {
  type Answer,
  type Case,
  MOST_ANSWER_BYTES,
  type Protocol,
  type Runner,
  START_MS,
  TOO_MUCH,
  withStderr,
} from "./case.ts";

/** Interpreters exit 1 for these too, which must not pass for a rejection of the input. */
const CANNOT_LOAD =
  /Cannot find (module|package)|ModuleNotFoundError|ImportError|can't open file|\(LoadError\)|Could not find or load main class/;
/** So many faults before any answer, and the runner itself is broken. */
const MOST_FIRST_FAULTS = 10;

/** A process a case: the input on stdin, the output on stdout, and exit 1 for a rejection. */
export const processProtocol: Protocol = async (runner, cases) => {
  const answers = new Map<Case, Answer>();
  let [bytes, hasAnswered] = [0, false];
  let broken: unknown;
  const ask = async (one: Case): Promise<void> => {
    const answer = await runOne(runner, one);
    answers.set(one, answer);
    if ("output" in answer && "bytes" in answer.output) bytes += answer.output.bytes.length;
    if (bytes > MOST_ANSWER_BYTES) throw new XportError(TOO_MUCH);
    if (!("fault" in answer)) hasAnswered = true;
    else if (!hasAnswered && answers.size >= MOST_FIRST_FAULTS)
      throw new XportError(`its runner answers no case: ${answer.fault}`);
  };
  await pLimit(Math.max(2, availableParallelism())).map(cases, (one) =>
    broken ? undefined : ask(one).catch((error: unknown) => void (broken ??= error)),
  );
  if (broken) throw broken;
  return answers;
};

async function runOne(runner: Runner, { input }: Case): Promise<Answer> {
  const stdin =
    "bytes" in input ? input.bytes : typeof input.value === "string" ? input.value : writeExact(input.value);
  const { code, failure, started, timedOut, stdout, stderr } = await captureUserCommand({
    ...runner,
    timeoutMs: runner.timeoutMs + START_MS,
    input: [stdin],
  });
  if (!started || code === 126 || code === 127 || (failure && CANNOT_LOAD.test(stderr)))
    throw new XportError(withStderr(`its runner ${failure}`, stderr));
  if (!failure) return { output: { bytes: stdout } };
  if (code === 1) return { rejection: stderr };
  return {
    fault: withStderr(`the runner ${timedOut ? "gave no answer within timeout_ms" : failure}`, stderr),
  };
}
