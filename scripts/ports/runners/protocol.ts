// A runner gets its cases as JSON lines, or one to a process.
import { isUtf8 } from "node:buffer";
import { availableParallelism } from "node:os";
import pLimit from "p-limit";
import { XportError } from "../../lib/system/error.ts";
import {
  captureUserCommand,
  type CommandControl,
  type CommandResult,
  MAX_OUTPUT_BYTES,
  runUserCommand,
} from "../../lib/system/user-command.ts";
import { escapeInJson } from "../../lib/text/json-escapes.ts";
import type { Answer, Case } from "../cases/case.ts";
import { OutputLine } from "../cases/compact.ts";
import { parseExact, writeExact } from "../values/exact-json.ts";

export interface RunnerCommand {
  argv: string[];
  cwd: string;
  env: NodeJS.ProcessEnv;
  row: string;
  /** The limit applies to each case. */
  timeoutMs: number;
  /** The runner is known to work, and the cases after the first crash or hang need no answer. */
  stopsAtFailure?: boolean;
  /** The answers are compared at once, so holding them as text would only cost a second parse. */
  keepsParsed?: boolean;
}

export interface RunnerAnswers {
  answers: Map<Case, Answer>;
  /** This is set if a process failed but no case fails by itself. The runner may keep state between cases. */
  unexplainedFailure?: CommandResult;
}

/** Each throws an `XportError` if the runner does not work at all. */
export const PROTOCOLS = { lines: runLineProtocol, process: runProcessProtocol };

export const DEFAULT_TIMEOUT_MS = 5000;
/** A process's first answer may take this much longer, because the process has to start. */
const STARTUP_MS = 1000;
/** This limits the sum of one port's answers to one assertion. */
const MAX_ANSWER_BYTES = 128 * 1024 * 1024;
const ANSWERS_TOO_LARGE =
  "its answers add up to more than the limit of 128 MiB. Have it print less, or split the cases.";

/** This many cases are tried before a runner that answers none counts as broken. */
export const MAX_PROBES = 10;

/** Picks cases evenly from the whole suite, since those that a port cannot handle tend to be adjacent. */
function sampleCases(cases: Case[], count: number): Case[] {
  if (cases.length <= count) return cases;
  const last = cases.length - 1;
  return Array.from({ length: count }, (_, index) => cases[Math.floor((index * last) / (count - 1))]!);
}

export function toRunnerError(result: CommandResult): Answer {
  return {
    runnerError: withStderr(`the runner ${describeExit(result)}`, result.stderr),
    timedOut: result.timedOut,
  };
}

export function describeExit({ failure, timedOut }: CommandResult): string {
  return timedOut ? "gave no answer within timeout_ms" : (failure ?? "exited without an answer");
}

export function withStderr(message: string, stderr: string): string {
  return stderr ? `${message}. Its stderr ends:\n${stderr}` : `${message}.`;
}

/** A hang gets fewer probes than a crash, since each one costs the whole time limit. */
const MAX_HANG_PROBES = 3;

/**
 * One process serves many cases. If it fails, answers may have been out of order or still in a buffer, so a case is
 * blamed only when it fails in a process of its own.
 */
async function runLineProtocol(runner: RunnerCommand, cases: Case[]): Promise<RunnerAnswers> {
  const run = new LineRun(runner);
  const result = await run.attempt(cases);
  if (runner.stopsAtFailure && cases.length === 1 && (result.failure || run.answers.size === 0))
    return { answers: new Map([[cases[0]!, toRunnerError(result)]]) };
  if (run.answers.size === 0 && !runner.stopsAtFailure) await run.throwIfBroken(cases, result);
  await run.isolate(cases);
  const isExplained = !result.failure || [...run.answers.values()].some((answer) => "runnerError" in answer);
  return { answers: run.answers, unexplainedFailure: isExplained ? undefined : result };
}

class LineRun {
  readonly answers = new Map<Case, Answer>();
  #isStopped = false;
  #bytesLeft = MAX_ANSWER_BYTES;

  constructor(private readonly runner: RunnerCommand) {}

  async attempt(cases: Case[]): Promise<CommandResult> {
    const session = new LineSession(this.runner, cases, this.#bytesLeft);
    const result = await session.run();
    if (!result.started) throw new XportError(`its runner ${result.failure}.`);
    if ((this.#bytesLeft -= session.bytes) < 0) throw new XportError(ANSWERS_TOO_LARGE);
    for (const [testCase, answer] of session.answers) this.answers.set(testCase, answer);
    return result;
  }

  /** Throws if the runner itself is broken, so that no case is blamed for it. */
  async throwIfBroken(cases: Case[], first: CommandResult): Promise<void> {
    const idle = await this.attempt([]);
    if (idle.failure && !idle.timedOut)
      throw new XportError(withStderr(`its runner ${idle.failure}, even when given no case`, idle.stderr));
    const probes = sampleCases(cases, first.timedOut ? MAX_HANG_PROBES : MAX_PROBES);
    for (const probe of probes) if (await this.#runAlone(probe)) return;
    if (probes.length < cases.length)
      throw new XportError(withStderr(`its runner answers no case: it ${describeExit(first)}`, first.stderr));
  }

  /**
   * Gets an answer or a runner error for each case, after a process that was given them all has failed. If answers come
   * in order, a failing case costs two processes, or one if it follows another failing case.
   */
  async isolate(cases: Case[]): Promise<void> {
    let isFailingInSequence = false;
    let unanswered = cases;
    while (
      !this.#isStopped &&
      (unanswered = unanswered.filter((testCase) => !this.answers.has(testCase))).length > 0
    ) {
      const [first, ...rest] = unanswered;
      if (await this.#runAlone(first!)) return this.#bisect(rest);
      if (this.#isStopped || isFailingInSequence || rest.length < 2) continue;
      await this.attempt(rest);
      isFailingInSequence = !this.answers.has(rest[0]!);
    }
  }

  /** Finds a failing case in few steps, even if the runner buffers its output. */
  async #bisect(cases: Case[]): Promise<void> {
    const middle = cases.length >> 1;
    for (const half of [cases.slice(0, middle), cases.slice(middle)]) {
      if (half.length > 1 && !this.#isStopped) await this.attempt(half);
      await this.isolate(half);
    }
  }

  /** Returns whether the case gets an answer in a process of its own. */
  async #runAlone(testCase: Case): Promise<boolean> {
    const result = await this.attempt([testCase]);
    if (this.answers.has(testCase) && !result.failure) return true;
    this.answers.set(testCase, toRunnerError(result));
    this.#isStopped = Boolean(this.runner.stopsAtFailure);
    return false;
  }
}

/** After its last answer a runner's output is still read for this long, in case it crashes or answers again. */
const LINGER_MS = 500;
/** JSON allows these in a string, but some readers end a line at them, as Node 24's readline and Java's Scanner do. */
const OTHER_LINE_ENDS = /[\u0085\u2028\u2029]/g;

/** One process of a runner that reads and writes JSON lines. It gets all its cases at once, then the end of input. */
class LineSession {
  readonly answers = new Map<Case, Answer>();
  /** The total size of the answers. */
  bytes = 0;
  readonly #waiting: Map<string, Case>;
  #partial: Buffer[] = [];
  #partialBytes = 0;

  constructor(
    private readonly runner: RunnerCommand,
    private readonly cases: Case[],
    private readonly maxBytes: number,
  ) {
    this.#waiting = new Map(cases.map((testCase) => [testCase.id, testCase]));
  }

  async run(): Promise<CommandResult> {
    const onStdout = (chunk: Buffer, control: CommandControl): void => this.#readChunk(chunk, control);
    const result = await runUserCommand({
      ...this.runner,
      timeoutMs: this.runner.timeoutMs + STARTUP_MS,
      input: this.#generateRequests(),
      onStdout,
    });
    // A last answer may lack its line ending.
    const protocolError = result.code === 0 ? this.#readLine(Buffer.concat(this.#partial)) : undefined;
    // A runner that has answered every case does not have to exit by itself.
    return result.timedOut && this.#isDone
      ? { ...result, failure: undefined }
      : { ...result, failure: result.failure ?? protocolError };
  }

  get #isDone(): boolean {
    return this.#waiting.size === 0 && this.cases.length > 0;
  }

  *#generateRequests(): Generator<string> {
    const row = JSON.stringify(this.runner.row);
    for (let start = 0; start < this.cases.length; start += 256) {
      const lines = this.cases
        .slice(start, start + 256)
        .map((testCase) => `{"id":${JSON.stringify(testCase.id)},"row":${row},${formatInput(testCase)}}\n`);
      yield escapeInJson(lines.join(""), OTHER_LINE_ENDS);
    }
  }

  #readChunk(chunk: Buffer, { stop, resetTimeout }: CommandControl): void {
    const before = this.answers.size;
    let from = 0;
    for (let end = chunk.indexOf(10); end >= 0; end = chunk.indexOf(10, (from = end + 1))) {
      const rest = chunk.subarray(from, end);
      const protocolError = this.#readLine(
        this.#partial.length > 0 ? Buffer.concat([...this.#partial, rest]) : rest,
      );
      [this.#partial, this.#partialBytes] = [[], 0];
      if (protocolError || this.bytes > this.maxBytes) return stop(protocolError);
    }
    if (from < chunk.length) this.#partial.push(chunk.subarray(from));
    if ((this.#partialBytes += chunk.length - from) > MAX_OUTPUT_BYTES)
      stop("printed a line over the limit of 16 MiB");
    else if (this.answers.size > before) resetTimeout(this.#isDone ? LINGER_MS : this.runner.timeoutMs);
  }

  /** Returns what is wrong with the line, if anything. */
  #readLine(bytes: Buffer): string | undefined {
    const line = bytes.toString();
    if (line.trim() === "") return undefined;
    const describe = (problem: string): string => `printed a line that ${problem}: ${shortenLine(line)}`;
    const reply = isUtf8(bytes) ? parseExact(line) : undefined;
    if (reply === undefined) return describe("is not valid JSON");
    const [id, output, error, unsupported] =
      reply instanceof Map ? ["id", "output", "error", "unsupported"].map((key) => reply.get(key)) : [];
    const testCase = typeof id === "string" ? this.#waiting.get(id) : undefined;
    if (!testCase) return describe("names no waiting case");
    let answer: Answer;
    // Many serialisers write every key, with null in the unused ones.
    if (typeof unsupported === "string" && unsupported) answer = { unsupported };
    else if (typeof error === "string") answer = { rejection: error };
    else if ((error ?? null) === null && output !== undefined)
      answer = this.runner.keepsParsed ? { output: { value: output } } : new OutputLine(line);
    else return describe('has neither "output" nor a string in "error"');
    this.#waiting.delete(testCase.id);
    this.answers.set(testCase, answer);
    this.bytes += bytes.length;
    return undefined;
  }
}

/** A word that the limit would cut is left out, because a part of a secret is not recognised as one. */
function shortenLine(line: string): string {
  if (line.length <= 200) return line;
  const start = line.slice(0, 200).toWellFormed();
  return `${start.replace(/[\w+/=.-]+$/, "")}…`;
}

/** A file that is not UTF-8 does not fit in a JSON string, so its bytes are also sent as base64. */
function formatInput({ input, inputJson }: Case): string {
  if ("value" in input) return `"input":${inputJson ?? writeExact(input.value)}`;
  const text = `"input":${JSON.stringify(input.bytes.toString())}`;
  return isUtf8(input.bytes) ? text : `${text},"input_base64":"${input.bytes.toString("base64")}"`;
}

/** Interpreters also exit with 1 on these errors, which must not be mistaken for a rejection of the input. */
const CANNOT_LOAD =
  /Cannot find (module|package)|ModuleNotFoundError|ImportError|can't open file|\(LoadError\)|Could not find or load main class|^ *File ".*", line \d+\n[^]*^(Syntax|Indentation)Error|at (wrapSafe|compileSourceTextModule)/m;

/** Each case gets its own process, which reads stdin, writes stdout, and exits with 1 to reject the input. */
async function runProcessProtocol(runner: RunnerCommand, cases: Case[]): Promise<RunnerAnswers> {
  const answers = new Map<Case, Answer>();
  let bytes = 0;
  let hasFailed = false;
  const runCase = async (testCase: Case): Promise<void> => {
    if (hasFailed && runner.stopsAtFailure) return;
    const answer = await runInProcess(runner, testCase);
    hasFailed ||= "runnerError" in answer;
    answers.set(testCase, answer);
    if ("output" in answer && "bytes" in answer.output) bytes += answer.output.bytes.length;
    if (bytes > MAX_ANSWER_BYTES) throw new XportError(ANSWERS_TOO_LARGE);
  };
  await runAll(runner.stopsAtFailure ? cases : sampleCases(cases, MAX_PROBES), runCase);
  if (runner.stopsAtFailure) return { answers };
  const errors = [...answers.values()].filter((answer) => "runnerError" in answer);
  const rest = cases.filter((testCase) => !answers.has(testCase));
  if (errors.length === answers.size && rest.length > 0)
    throw new XportError(`its runner answers no case: ${errors[0]!.runnerError}`);
  await runAll(rest, runCase);
  return { answers };
}

/** After an error this starts no more cases, and waits for those that are running. */
async function runAll(cases: Case[], runCase: (testCase: Case) => Promise<void>): Promise<void> {
  let firstError: unknown;
  await pLimit(Math.max(2, availableParallelism())).map(cases, (testCase) =>
    firstError ? undefined : runCase(testCase).catch((error: unknown) => void (firstError ??= error)),
  );
  if (firstError) throw firstError;
}

async function runInProcess(runner: RunnerCommand, { input }: Case): Promise<Answer> {
  const content = "bytes" in input ? input.bytes : input.value;
  const stdin = Buffer.isBuffer(content) || typeof content === "string" ? content : writeExact(content);
  const result = await captureUserCommand({
    ...runner,
    timeoutMs: runner.timeoutMs + STARTUP_MS,
    env: { ...runner.env, XPORT_ROW: runner.row },
    input: [stdin],
  });
  const { code, failure, started, stdout, stderr } = result;
  if (!started || code === 126 || code === 127 || (failure && CANNOT_LOAD.test(stderr)))
    throw new XportError(withStderr(`its runner ${failure}`, stderr));
  if (!failure) return { output: { bytes: stdout } };
  return code === 1 ? { rejection: stderr } : toRunnerError(result);
}
