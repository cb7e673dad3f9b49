import { randomBytes } from "node:crypto";
import {
  chmodSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { hasCode } from "./error.ts";

const DRAFT = /^\.xport-(\d+)-[0-9a-f]{8}\.tmp$/;

/** Replaces a file in one step, keeping its permissions but for the executable bit. A link is replaced, not followed. */
export function writeAtomically(path: string, bytes: string | Uint8Array, executable = false): void {
  const before = lstatSync(path, { throwIfNoEntry: false });
  replace(path, (draft) => {
    writeFileSync(draft, bytes, { flag: "wx", mode: executable ? 0o777 : 0o666 });
    if (!before?.isFile()) return;
    const plain = before.mode & 0o666;
    chmodSync(draft, executable ? plain | 0o100 | ((plain & 0o444) >> 2) : plain);
  });
}

export function linkAtomically(path: string, target: Buffer): void {
  replace(path, (draft) => symlinkSync(target, draft));
}

function replace(path: string, create: (draft: string) => void): void {
  const folder = dirname(path);
  mkdirSync(folder, { recursive: true });
  removeDraftsOfKilledRuns(folder);
  const draft = join(folder, `.xport-${process.pid}-${randomBytes(4).toString("hex")}.tmp`);
  try {
    create(draft);
    renameSync(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
}

function removeDraftsOfKilledRuns(folder: string): void {
  for (const name of readdirSync(folder)) {
    const pid = DRAFT.exec(name)?.[1];
    if (pid && !isRunning(Number(pid))) rmSync(join(folder, name), { force: true });
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return hasCode(error, "EPERM");
  }
}
