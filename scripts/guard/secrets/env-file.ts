import { posix } from "node:path";

/** The ones that are meant to be committed, and hold no real values. */
const SHARED = /\.(example|sample|template|tmpl|dist|d\.ts|test|precommit)$/;

export function isEnvFile(path: string): boolean {
  const name = posix.basename(path);
  return (name === ".env" || name.startsWith(".env.")) && !SHARED.test(name);
}
