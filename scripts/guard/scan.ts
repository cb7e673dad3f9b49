import type { Finding } from "../../schema/results.ts";
import { sha256 } from "../system/hash.ts";
import { decode } from "../system/encoding.ts";
import { XportError } from "../system/error.ts";
import { PACKS, UNSCANNED } from "./registry.ts";
import type { Hit, RuleInfo } from "./rule.ts";
import type { GuardSettings, LocatedExemption } from "./settings.ts";

const MAX_BYTES = 16 * 1024 * 1024;

/** A finding, with what is needed to exempt and compare it but must not be shown. */
export interface ScanResult {
  finding: Finding;
  /** The line's text. */
  source: string;
  subject: string;
}

/** Every rule's findings in one file, exempt or not. Of a binary file only the name is judged. */
export async function scanFile(path: string, bytes: Buffer, settings: GuardSettings): Promise<ScanResult[]> {
  const start = decode(bytes.subarray(0, 8000)).text;
  const isTooLarge = bytes.length > MAX_BYTES && !start.includes("\0");
  const text = isTooLarge || start.includes("\0") ? "" : decode(bytes).text;
  const hits: [RuleInfo, Hit][] = isTooLarge
    ? [[UNSCANNED, { line: 1, message: "the file is over the limit of 16 MiB, and was not scanned." }]]
    : [];
  for (const { load } of PACKS.filter(({ appliesTo }) => appliesTo(path, settings))) {
    const { pack } = await load();
    try {
      const subject = await pack.read({ path, text }, settings.paths!);
      for (const rule of pack.rules) for (const hit of await rule.find(subject)) hits.push([rule, hit]);
    } catch (error) {
      if (!(error instanceof XportError)) throw error;
      // The parser's own words may quote the file.
      hits.push([
        UNSCANNED,
        {
          line: error.problems[0]!.line ?? 1,
          message: "the file does not parse, so some rules could not check it.",
        },
      ]);
    }
  }
  const lines = hits.length > 0 ? text.split("\n") : [];
  // Another rule's message may quote the very text that is a secret.
  const secrets = hits.flatMap(([{ id }, { subject }]) => (id === "secret/token" ? [subject!] : []));
  const masked = (hit: Hit): Hit => ({
    ...hit,
    message: secrets.reduce((message, secret) => message.replaceAll(secret, "***"), hit.message),
  });
  return hits.map(([rule, hit]) => toScanResult(rule, masked(hit), path, lines[hit.line - 1] ?? ""));
}

export function toScanResult(
  { id, severity, fix }: RuleInfo,
  hit: Hit,
  file: string,
  source: string,
): ScanResult {
  const hash = sha256(source.trim().replaceAll(/\s+/g, " ")).slice(0, 12);
  const finding = {
    rule: id,
    severity: hit.severity ?? severity,
    file,
    line: hit.line,
    message: hit.message,
    fix,
    hash,
  };
  return { finding, source, subject: hit.subject ?? hit.message };
}

export function exempts(exemption: LocatedExemption, { finding, source }: ScanResult): boolean {
  const { rule = "", file = "", pattern = "", line, snippet_hash: hash } = exemption;
  const isThatLine =
    (line === undefined && hash === undefined) ||
    line === finding.line ||
    hash?.toLowerCase() === finding.hash;
  const isThatRule = finding.rule.includes(/^[A-Z]$/.test(rule) ? `path/${rule}` : rule);
  return (
    isThatRule &&
    finding.file.normalize().includes(file.normalize().replaceAll("\\", "/").replace(/^\.\//, "")) &&
    source.includes(pattern) &&
    isThatLine
  );
}

export function isBlocking({ severity }: Finding, strict = false): boolean {
  return severity === "error" || strict;
}
