import { closeSync, openSync, writeFileSync } from "node:fs";
import { OutputRedactor } from "../../guard/secrets/output-redactor.ts";
import { getMessage } from "../../system/error.ts";
import { Tail } from "../../system/tail.ts";
import { runUserCommand, type UserCommand } from "../../system/user-command.ts";

/**
 * Runs a command with all its output going to a file. Returns the last lines, and the reason if it failed. Secrets are
 * hidden before they are written, so none is on the disk even if xport is killed.
 */
export async function runLogged(
  command: UserCommand,
  log: string,
): Promise<{ output: string; failure?: string }> {
  const file = openSync(log, "w");
  const tail = new Tail();
  let logFailure: string | undefined;
  const noteFailure = (error: unknown): void => {
    logFailure = `its log could not be written: ${getMessage(error)}`;
  };
  const record = (chunk: Buffer): void => {
    tail.add(chunk);
    try {
      writeFileSync(file, chunk);
    } catch (error) {
      noteFailure(error);
    }
  };
  // Each stream has its own redactor, since a line of one can arrive in the middle of a secret in the other.
  const [stdout, stderr] = [new OutputRedactor(record), new OutputRedactor(record)];
  const { failure, timedOut } = await runUserCommand({
    ...command,
    onStdout: (chunk) => stdout.add(chunk),
    onStderr: (chunk) => stderr.add(chunk),
  }).finally(async () => {
    for (const redactor of [stdout, stderr]) await redactor.end().catch(noteFailure);
    closeSync(file);
  });
  const hint = timedOut ? " Raise --timeout." : "";
  return { output: tail.toString(), failure: failure ? `the command ${failure}.${hint}` : logFailure };
}
