import { posix } from "node:path";
import { lintSource } from "@secretlint/core";
import { rules as preset } from "@secretlint/secretlint-rule-preset-recommend";
import { lineAt, type TextFile } from "../rule.ts";

export interface Secret {
  kind: string;
  line: number;
  lastLine: number;
  value: string;
}

/** Passwords in URLs are mostly examples, and a comment that switches the scan off would be an exemption without a reason. */
const LEFT_OUT = /basicauth|database-connection-string|filter-comments/;
const RULES = preset
  .filter(({ meta }) => !LEFT_OUT.test(meta.id))
  .map((rule) => ({ id: rule.meta.id, rule, options: { enableIDScanRule: true } }));

/** The preset has no shape for the token that xport itself uses on GitLab. */
const GITLAB_TOKEN = /\bglpat-[\w-]{20,}/g;
const PLACEHOLDER =
  /x{8}|0{12}|\*{4}|\.{3}|example|placeholder|redacted|dummy|fake|your[_-]?(token|key|secret|api)|token[_-]?here|[<{$]/i;

export async function secretsIn({ path, text }: TextFile): Promise<Secret[]> {
  if (text === "") return [];
  const source = {
    content: text,
    filePath: path,
    ext: posix.extname(path).replace(".p12", ""),
    contentType: "text" as const,
  };
  const { messages } = await lintSource({
    source,
    options: { config: { rules: RULES }, noPhysicFilePath: true },
  });
  const found = [
    ...messages.map(({ ruleId, messageId, range: [start, end], data }) => ({
      kind: ruleId.replace(/.*-rule-/, ""),
      messageId,
      start,
      end,
      data,
    })),
    ...[...text.matchAll(GITLAB_TOKEN)].map(({ 0: token, index }) => ({
      kind: "gitlab",
      messageId: "",
      start: index,
      end: index + token.length,
      data: undefined,
    })),
  ];
  return found.flatMap(({ kind, messageId, start, end, data }) => {
    // Some ranges cover a variable's name rather than its value.
    const value = kind === "gcp" ? text : String(Object.values(data ?? {}).at(-1) ?? text.slice(start, end));
    const isKey = kind === "privatekey" || kind === "gcp";
    // An account's number and the ids of its users and roles are no secrets.
    const isPublic =
      messageId === "AWSAccountID" || (messageId === "AWSAccessKeyID" && !/^A[KS]IA/.test(value));
    if (isPublic || (!isKey && PLACEHOLDER.test(value))) return [];
    return {
      kind: isKey ? "private key" : `${kind} token`,
      line: lineAt(text, start),
      lastLine: lineAt(text, end),
      value,
    };
  });
}
