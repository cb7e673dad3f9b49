import { existsSync, readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { Finding } from "../../../schema/results.ts";
import { decode } from "../../system/encoding.ts";
import { relativePath, findRepoRoot } from "../../system/paths.ts";
import { ChangeGuard } from "../change-guard.ts";
import { isBlocking } from "../scan.ts";
import { loadGuardSettings } from "../settings.ts";

interface Replacement {
  old_string?: string;
  new_string?: string;
  replace_all?: boolean;
}

/** What an editing agent sends before it uses a tool. */
export interface ToolUse {
  tool_name: string;
  cwd?: string;
  tool_input: Replacement & { command?: string; file_path?: string; content?: string; edits?: Replacement[] };
}

/** The reasons to block a tool's use; none allows it. */
export async function checkToolUse(
  { tool_name: tool, tool_input: input, cwd = "." }: ToolUse,
  strict?: boolean,
): Promise<string[]> {
  if (tool === "Bash") return commandObjections(input.command ?? "");
  if (!["Write", "Edit", "MultiEdit"].includes(tool) || !input.file_path) return [];
  const file = resolve(cwd, input.file_path);
  const before = existsSync(file) ? readFileSync(file) : undefined;
  const after =
    input.content ??
    (input.edits ?? [input]).reduce(replaced, before ? decode(before).text.replaceAll("\r\n", "\n") : "");
  const top = findRepoRoot(dirname(file)) ?? resolve(cwd);
  // Broken settings exempt nothing; the gate reports them.
  const settings = await loadGuardSettings(top).catch(() => ({ allow: [] }));
  const findings = await new ChangeGuard(settings).findAdded(
    relativePath(top, file),
    Buffer.from(after),
    before && (async () => before),
  );
  const isLocal = findings.some(isEnvFinding) && (await isIgnored(top, file));
  return findings
    .filter((finding) => isBlocking(finding, strict) && !(isLocal && isEnvFinding(finding)))
    .map(({ file: path, line, rule, message, fix }) => `${path}:${line}: ${message} ${fix} (${rule})`);
}

function isEnvFinding({ rule }: Finding): boolean {
  return rule === "secret/env-file";
}

/** An env file that git ignores is where local settings belong. */
async function isIgnored(top: string, file: string): Promise<boolean> {
  const { Git } = await import("../../git/git.ts");
  // check-ignore refuses literal pathspecs.
  const options = { accept: [0, 1, 128], env: { GIT_LITERAL_PATHSPECS: "0" } };
  return (
    (await Git.at(top)?.run(["check-ignore", "--", `./${relativePath(top, file)}`], options))?.code === 0
  );
}

async function commandObjections(command: string): Promise<string[]> {
  const [{ findSecrets: secretsIn }, { findLeak: leakIn }] = await Promise.all([
    import("../secrets/tokens.ts"),
    import("./leaks.ts"),
  ]);
  const [secret] = await secretsIn({ path: "command", text: command });
  const reason = secret
    ? `the command holds a literal ${secret.kind}. Revoke it, and use a variable instead.`
    : leakIn(command);
  return reason ? [reason] : [];
}

/** An edit whose old text is not found is judged as an addition, since the agent's tool may match more loosely. */
function replaced(text: string, { old_string = "", new_string = "", replace_all }: Replacement): string {
  const old = old_string.replaceAll("\r\n", "\n");
  if (old === "" || !text.includes(old)) return text === "" ? new_string : `${text}\n${new_string}`;
  return replace_all ? text.split(old).join(new_string) : text.replace(old, () => new_string);
}
