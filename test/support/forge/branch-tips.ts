import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

/** Read from git's files, because nearly every request asks and starting git would cost more than the rest. */
export function readBranchTips(gitDir: string) {
  // Loose refs first: git packs a ref before it removes the loose one.
  const loose = readLooseTips(join(gitDir, "refs/heads"), "");
  const packed = ignoreMissing(() => readFileSync(join(gitDir, "packed-refs"), "utf8")) ?? "";
  const rows = [...packed.matchAll(/^(\w+) refs\/heads\/(.+)$/gm)];
  return new Map([...rows.map(([, tip, name]) => [name!, tip!] as const), ...loose]);
}

function readLooseTips(root: string, prefix: string): [string, string][] {
  const entries = ignoreMissing(() => readdirSync(join(root, prefix), { withFileTypes: true })) ?? [];
  return entries.flatMap((entry): [string, string][] => {
    const name = prefix + entry.name;
    if (entry.isDirectory()) return readLooseTips(root, `${name}/`);
    const tip = !name.endsWith(".lock") && ignoreMissing(() => readFileSync(join(root, name), "utf8").trim());
    return tip ? [[name, tip]] : [];
  });
}

/** A push may be under way. */
function ignoreMissing<T>(read: () => T) {
  try {
    return read();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ENOENT") return undefined;
    throw error;
  }
}
