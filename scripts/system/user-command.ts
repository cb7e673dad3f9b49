import { existsSync } from "node:fs";
import { Readable } from "node:stream";
import { hasCode, getMessage } from "./error.ts";
import { startProcess, omitTokens } from "./process.ts";
import { Tail } from "./tail.ts";
import { toTimerMs } from "./timeout.ts";

export interface UserCommand {
  argv: string[];
  cwd: string;
  env: NodeJS.ProcessEnv;
  /** Fed as fast as the command reads it. */
  input?: Iterable<string | Uint8Array>;
  timeoutMs: number;
  onStdout?(chunk: Buffer, control: CommandControl): void;
  onStderr?(chunk: Buffer): void;
}

export interface CommandControl {
  /** Ends the command; with a reason, as a failure. Nothing more is heard from it. */
  stop(reason?: string): void;
  /** Starts the time limit afresh. */
  resetTimeout(timeoutMs: number): void;
}

export interface CommandResult {
  /** Null where it did not end by itself. */
  code: number | null;
  /** What went wrong, such as "exited with 3"; absent after exit 0, or a stop without a reason. */
  failure?: string;
  started: boolean;
  timedOut: boolean;
  /** Its last lines. */
  stderr: string;
}

/** How long the pipes may stay open after the command has ended, held by a process that left its session. */
const DRAIN_MS = 1000;
export const MAX_OUTPUT_BYTES = 16 * 1024 * 1024;

/** Runs a user's command without a shell and without forge tokens. Nothing in its session outlives it. */
export async function runUserCommand({
  argv,
  cwd,
  env,
  input = [],
  timeoutMs,
  onStdout,
  onStderr,
}: UserCommand): Promise<CommandResult> {
  const { child, stop: kill } = startProcess(argv[0]!, argv.slice(1), {
    cwd,
    env: omitTokens(env),
    ownSession: true,
  });
  const ended: CommandResult = { code: null, started: true, timedOut: false, stderr: "" };
  const stderr = new Tail();
  let stopped = false;
  const stop = (reason?: string): void => {
    if (!stopped) ended.failure = reason;
    stopped = true;
    kill();
  };
  const deadline = new Deadline((limitMs) => {
    ended.timedOut = !stopped;
    stop(`was stopped after ${limitMs / 1000} s`);
  });
  const control = { stop, resetTimeout: (limitMs: number): void => deadline.set(limitMs) };
  deadline.set(timeoutMs);
  child.stdout.on("data", (chunk: Buffer) => stopped || onStdout?.(chunk, control));
  child.stderr.on("data", (chunk: Buffer) => [stderr.add(chunk), onStderr?.(chunk)]);
  const feed = Readable.from(input);
  feed.pipe(child.stdin);
  child.on("error", (error) => {
    ended.started = false;
    stop(whyNotStarted(error, argv[0]!, cwd));
  });
  child.on("exit", (code, signal) => {
    if (!stopped)
      Object.assign(
        ended,
        { code },
        code !== 0 && { failure: signal ? `was killed by ${signal}` : `exited with ${code}` },
      );
    kill();
    deadline.set(DRAIN_MS, () => [child.stdout, child.stderr].forEach((stream) => stream.destroy()));
    control.resetTimeout = () => {};
  });
  await new Promise((resolve) => child.once("close", resolve));
  deadline.clear();
  feed.destroy();
  return { ...ended, stderr: stderr.toString() };
}

/** Runs a command for its whole output, of which it may print only so much. */
export async function captureUserCommand(command: UserCommand): Promise<CommandResult & { stdout: Buffer }> {
  const chunks: Buffer[] = [];
  let size = 0;
  const onStdout = (chunk: Buffer, { stop }: CommandControl): void => {
    if ((size += chunk.length) > MAX_OUTPUT_BYTES) stop("printed more than the limit of 16 MiB");
    else chunks.push(chunk);
  };
  return { ...(await runUserCommand({ ...command, onStdout })), stdout: Buffer.concat(chunks) };
}

function whyNotStarted(error: Error, program: string, cwd: string): string {
  if (!existsSync(cwd)) return `could not start: the folder ${cwd} does not exist`;
  if (hasCode(error, "ENOENT"))
    return `could not start: ${program} was not found. Install it, or give its path`;
  return `could not start: ${hasCode(error, "EACCES") ? `${program} is not executable` : getMessage(error)}`;
}

class Deadline {
  #timer?: NodeJS.Timeout;

  constructor(private readonly onTimeout: (limitMs: number) => void) {}

  set(limitMs: number, expire = this.onTimeout): void {
    this.clear();
    // If this process was busy, what the command printed in time has yet to be read.
    const timer = setTimeout(
      () => setImmediate(() => this.#timer === timer && expire(limitMs)),
      toTimerMs(limitMs / 1000),
    );
    this.#timer = timer;
  }

  clear(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }
}
