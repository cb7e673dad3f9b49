import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { getMessage, XportError } from "./error.ts";
import { onInterrupt } from "./interrupt.ts";

function newFolder(): string {
  try {
    return realpathSync(mkdtempSync(join(tmpdir(), "xport-")));
  } catch (error) {
    throw new XportError(
      `no temporary folder could be made: ${getMessage(error)}. Set TMPDIR to a writable folder.`,
    );
  }
}

/** Lends a private folder, which is removed afterwards, or when the run is interrupted. */
export async function withTemporaryFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = newFolder();
  const remove = (): void => rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  const withdraw = onInterrupt(remove);
  try {
    return await work(folder);
  } finally {
    withdraw();
    remove();
  }
}
