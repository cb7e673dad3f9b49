import type { Git } from "./git.ts";

/** Git's configuration by lower-case key; the last value wins. */
export async function readGitConfig(git: Git): Promise<Map<string, string>> {
  const fields = await git.fields(["config", "--list", "-z"]);
  return new Map(
    fields.map((field) => [
      field.split("\n", 1)[0]!,
      field.includes("\n") ? field.slice(field.indexOf("\n") + 1) : "true",
    ]),
  );
}

export function parseGitBoolean(value: string | undefined, otherwise = false): boolean {
  return value === undefined ? otherwise : /^(true|yes|on|1)$/i.test(value);
}
