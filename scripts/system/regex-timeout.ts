import { createContext, Script } from "node:vm";
import { lazy } from "./collections.ts";
import { hasCode } from "./error.ts";

const LIMIT_MS = 1000;

// A script's time limit is the one way to interrupt a regular expression without a second thread.
const sandbox = lazy(() => ({ context: createContext({}), script: new Script("task()") }));

/** Runs synchronous work that applies a user's pattern. False means that it was stopped after a second. */
export function finishesInTime(task: () => void): boolean {
  const { context, script } = sandbox();
  context.task = task;
  try {
    script.runInContext(context, { timeout: LIMIT_MS });
    return true;
  } catch (error) {
    if (hasCode(error, "ERR_SCRIPT_EXECUTION_TIMEOUT")) return false;
    throw error;
  } finally {
    context.task = undefined;
  }
}
