import { closeSync, openSync, writeFileSync } from "node:fs";
import { getMessage } from "../../system/error.ts";
import { Tail } from "../../system/tail.ts";
import { runUserCommand, type UserCommand } from "../../system/user-command.ts";

/** Runs a command with all its output going to a file. Returns the last lines, and the reason if it failed. */
export async function runLogged(
  command: UserCommand,
  log: string,
): Promise<{ output: string; failure?: string }> {
  const file = openSync(log, "w");
  const tail = new Tail();
  let logFailure: string | undefined;
  const record = (chunk: Buffer): void => {
    tail.add(chunk);
    try {
      writeFileSync(file, chunk);
    } catch (error) {
      logFailure = `its log could not be written: ${getMessage(error)}`;
    }
  };
  const { failure, timedOut } = await runUserCommand({
    ...command,
    onStdout: record,
    onStderr: record,
  }).finally(() => closeSync(file));
  const hint = timedOut ? " Raise --timeout." : "";
  return { output: tail.toString(), failure: failure ? `the command ${failure}.${hint}` : logFailure };
}
