import { availableParallelism } from "node:os";
import pLimit from "p-limit";
import { XportError } from "../../system/error.ts";
import { captureUserCommand } from "../../system/user-command.ts";
import { writeExact } from "../exact-json.ts";
import {
  type Answer,
  type Case,
  faultOf,
  MAX_ANSWER_BYTES,
  PROBES,
  type Protocol,
  type Runner,
  spread,
  START_MS,
  TOO_MUCH,
  withStderr,
} from "./case.ts";

/** Interpreters exit 1 for these too, which must not pass for a rejection of the input. */
const CANNOT_LOAD =
  /Cannot find (module|package)|ModuleNotFoundError|ImportError|can't open file|\(LoadError\)|Could not find or load main class|^ *File ".*", line \d+\n[^]*^(Syntax|Indentation)Error|at (wrapSafe|compileSourceTextModule)/m;

/** A process a case: the input on stdin, the output on stdout, and exit 1 for a rejection. */
export const processProtocol: Protocol = async (runner, cases) => {
  const answers = new Map<Case, Answer>();
  let bytes = 0;
  const ask = async (one: Case): Promise<void> => {
    const answer = await runOne(runner, one);
    answers.set(one, answer);
    if ("output" in answer && "bytes" in answer.output) bytes += answer.output.bytes.length;
    if (bytes > MAX_ANSWER_BYTES) throw new XportError(TOO_MUCH);
  };
  await askAll(spread(cases, PROBES), ask);
  const faults = [...answers.values()].filter((answer) => "fault" in answer);
  const rest = cases.filter((one) => !answers.has(one));
  if (faults.length === answers.size && rest.length > 0)
    throw new XportError(`its runner answers no case: ${faults[0]!.fault}`);
  await askAll(rest, ask);
  return { answers };
};

/** After an error it starts no more, and waits for those that are running. */
async function askAll(cases: Case[], ask: (one: Case) => Promise<void>): Promise<void> {
  let broken: unknown;
  await pLimit(Math.max(2, availableParallelism())).map(cases, (one) =>
    broken ? undefined : ask(one).catch((error: unknown) => void (broken ??= error)),
  );
  if (broken) throw broken;
}

async function runOne(runner: Runner, { input }: Case): Promise<Answer> {
  const stdin =
    "bytes" in input ? input.bytes : typeof input.value === "string" ? input.value : writeExact(input.value);
  const ended = await captureUserCommand({
    ...runner,
    timeoutMs: runner.timeoutMs + START_MS,
    env: { ...runner.env, XPORT_ROW: runner.row },
    input: [stdin],
  });
  const { code, failure, started, stdout, stderr } = ended;
  if (!started || code === 126 || code === 127 || (failure && CANNOT_LOAD.test(stderr)))
    throw new XportError(withStderr(`its runner ${failure}`, stderr));
  if (!failure) return { output: { bytes: stdout } };
  return code === 1 ? { rejection: stderr } : faultOf(ended);
}
