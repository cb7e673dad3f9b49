import { once } from "node:events";
import { createWriteStream } from "node:fs";
import { hasCode, messageOf } from "../system/error.ts";
import { startProcess, withoutTokens } from "../system/process.ts";
import { Tail } from "../system/tail.ts";

export interface LoggedCommand {
  argv: string[];
  cwd: string;
  env: NodeJS.ProcessEnv;
  log: string;
  timeoutMs: number;
}

/** How long the pipes may stay open after the command has ended, held by a process that left its session. */
const DRAIN_MS = 2000;

/** Runs a user's command without forge tokens. Nothing that it starts outlives it. */
export async function runLogged({
  argv,
  cwd,
  env,
  log,
  timeoutMs,
}: LoggedCommand): Promise<{ output: string; failure?: string }> {
  const file = createWriteStream(log);
  await once(file, "open");
  const { child, stop } = startProcess(argv[0]!, argv.slice(1), {
    cwd,
    env: withoutTokens(env),
    ownSession: true,
  });
  const tail = new Tail();
  let failure: string | undefined;
  const fail = (reason: string): void => {
    failure ??= reason;
    stop();
  };
  for (const stream of [child.stdout, child.stderr])
    stream.on("data", (chunk: Buffer) => tail.add(chunk)).pipe(file, { end: false });
  child.stdin.end();
  file.on("error", (error) => fail(`its log could not be written: ${messageOf(error)}`));
  child.on("error", (error) =>
    fail(hasCode(error, "ENOENT") ? `${argv[0]} was not found. Give its full path.` : messageOf(error)),
  );
  const timer = setTimeout(
    () => fail(`the command was stopped after ${timeoutMs / 1000} s. Raise --timeout.`),
    timeoutMs,
  );
  child.on("exit", (code, signal) => {
    if (code !== 0) failure ??= `the command ${signal ? `was killed by ${signal}` : `exited with ${code}`}.`;
    stop();
    setTimeout(() => [child.stdout, child.stderr].forEach((stream) => stream.destroy()), DRAIN_MS).unref();
  });
  await new Promise((resolve) => child.once("close", resolve));
  clearTimeout(timer);
  await new Promise((resolve) => file.end(resolve));
  return { output: tail.toString(), failure };
}
