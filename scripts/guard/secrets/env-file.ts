import { posix } from "node:path";

/** Env files with these endings are meant to be committed, and contain no real values. */
const SAFE_ENDING = /\.(example|sample|template|tmpl|dist|d\.ts|test|precommit)$/;

export function isEnvFile(path: string): boolean {
  const name = posix.basename(path);
  return (name === ".env" || name.startsWith(".env.")) && !SAFE_ENDING.test(name);
}
