import { decode, isBinary } from "../../system/encoding.ts";
import type { TextFile } from "../rule.ts";
import { isEnvFile } from "./env-file.ts";
import { findSecrets } from "./tokens.ts";

const HIDDEN = "[a line with a secret is hidden]";
/** Mixed case tells it from a checksum. */
const KEY_LINE = /^\s*(?=\S*[a-z])(?=\S*[A-Z])[A-Za-z\d+/]{64,76}\s*$/;

/** A file's diff without the lines that hold a secret. Whole files are searched, as a diff may show half a key. */
export async function redactDiff(diff: string, path: string, sides: Buffer[]): Promise<string> {
  const texts = sides
    .map((bytes) => decode(bytes))
    .filter(({ encoding }, index) => encoding !== "utf-8" || !isBinary(sides[index]!));
  const hidden = await Promise.all(
    texts.map(async ({ text }) => (isEnvFile(path) ? text.split("\n") : secretLines({ path, text }))),
  );
  const secret = new Set(hidden.flat());
  return secret.size === 0
    ? diff
    : diff.replaceAll(/^([ +-])([^\n]+)/gm, (line, mark: string, rest: string) =>
        secret.has(rest) ? mark + HIDDEN : line,
      );
}

/** Any text, such as a command's output, without the lines that hold a secret. It may show a key's middle alone. */
export async function redactText(text: string): Promise<string> {
  const secret = new Set(await secretLines({ path: "output", text }));
  return text
    .split("\n")
    .map((line) => (secret.has(line) || KEY_LINE.test(line) ? HIDDEN : line))
    .join("\n");
}

async function secretLines(file: TextFile): Promise<string[]> {
  const secrets = await findSecrets(file);
  const lines = secrets.length > 0 ? file.text.split("\n") : [];
  return secrets.flatMap(({ line, lastLine }) => lines.slice(line - 1, lastLine));
}
