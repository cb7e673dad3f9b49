import { existsSync, readFileSync } from "node:fs";

/** A zombie has ended: it only waits for a new parent, which a container may never give it. */
export function isRunning(pid: number) {
  try {
    process.kill(pid, 0);
    return !existsSync("/proc/self/stat") || !/\) Z [^)]*$/.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}
