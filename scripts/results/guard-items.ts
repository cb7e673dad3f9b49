import type { Finding, GuardResult } from "../../schema/results.ts";
import { groupBy } from "../system/collections.ts";
import { pluralize } from "../system/text.ts";
import { type Item, toKey } from "./item.ts";

/** A clean scan is an item too, since some readers of JUnit refuse a file with no test. */
export function toGuardItems({ findings, strict, scanned }: GuardResult): Item[] {
  if (findings.length === 0) {
    const messages = [`no findings in ${pluralize(scanned, "file")}.`];
    return [{ key: toKey("guard"), repo: "", name: "guard", rule: "guard", level: "ok", messages }];
  }
  // Findings on identical lines of one file have the same hash, so their order tells them apart.
  const duplicates = groupBy(findings, ({ rule, file, hash }) => toKey(rule, file, hash));
  return findings.map((finding) => {
    const { rule, severity, file, line, message, fix, hash } = finding;
    return {
      key: toKey(rule, file, hash, String(duplicates.get(toKey(rule, file, hash))!.indexOf(finding))),
      repo: "",
      name: `${file}:${line}`,
      rule,
      level: severity === "warning" && strict ? "drift" : severity,
      severity,
      messages: [`${message} (${rule}, hash ${hash})`, `fix: ${fix}`],
      file,
      line,
    };
  });
}

export function describeFinding({ severity, file, line, message, fix, rule, hash }: Finding): string {
  return `${severity}: ${file}:${line}: ${message} ${fix} (${rule}, hash ${hash})`;
}
