import type { ChildProcessWithoutNullStreams } from "node:child_process";
import { onInterrupt } from "./interrupt.ts";

export interface StartOptions {
  cwd?: string;
  env: NodeJS.ProcessEnv;
  /** In a session of its own, a process cannot prompt at the terminal, and its children are stopped with it. */
  ownSession?: boolean;
  /** Asks it to end instead of killing it, so that git can remove its locks. */
  graceful?: boolean;
}

export interface RunOptions extends StartOptions {
  input?: string | Uint8Array;
  timeoutMs: number;
}

export interface ProcessResult {
  /** Null where a signal ended it. */
  code: number | null;
  stdout: Buffer;
  stderr: string;
  timedOut: boolean;
}

export interface RunningProcess {
  child: ChildProcessWithoutNullStreams;
  stop: () => void;
}

const TOKEN_VARIABLE = /^(GITHUB|GH|GITLAB|CI_JOB)(_ENTERPRISE)?_TOKEN$/;

export function omitTokens(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(env).filter(([name]) => !TOKEN_VARIABLE.test(name)));
}

/** Starts a program without a shell. It is stopped if the run is interrupted. */
export function startProcess(
  command: string,
  args: string[],
  { cwd, env, ownSession, graceful: gently }: StartOptions,
): RunningProcess {
  const detached = Boolean(ownSession) && process.platform !== "win32";
  // Loaded here, since a run that starts no process should not pay milliseconds for it.
  const { spawn } = process.getBuiltinModule("node:child_process");
  const child = spawn(command, args, { cwd, env, detached, windowsHide: true });
  const stop = (): void => {
    try {
      const signal = gently ? "SIGTERM" : "SIGKILL";
      if (detached && child.pid) process.kill(-child.pid, signal);
      else child.kill(signal);
    } catch {
      // It has ended already.
    }
  };
  child.once("close", onInterrupt(stop));
  // A program that exits without reading its input is judged by its exit code.
  child.stdin.on("error", () => {});
  return { child, stop };
}

/** Runs a program to its end. Rejects only where it cannot start. */
export function runProcess(command: string, args: string[], options: RunOptions): Promise<ProcessResult> {
  return new Promise((resolve, reject) => {
    const { child, stop } = startProcess(command, args, options);
    const stdout: Buffer[] = [];
    const stderr: Buffer[] = [];
    let timedOut = false;
    const timer = setTimeout(() => {
      timedOut = true;
      stop();
      // A grandchild may hold the pipes open.
      child.stdout.destroy();
      child.stderr.destroy();
    }, options.timeoutMs);
    child.stdout.on("data", (chunk: Buffer) => stdout.push(chunk));
    child.stderr.on("data", (chunk: Buffer) => stderr.push(chunk));
    child.on("error", reject);
    child.on("close", (code) => {
      clearTimeout(timer);
      resolve({ code, stdout: Buffer.concat(stdout), stderr: Buffer.concat(stderr).toString(), timedOut });
    });
    child.stdin.end(options.input);
  });
}
