import type { Finding, GuardResult } from "../../schema/results.ts";
import { groupBy } from "../system/collections.ts";
import { plural } from "../system/text.ts";
import { type Item, keyOf } from "./item.ts";

/** A clean scan is an item too, since some readers of JUnit refuse a file with no test. */
export function guardItems({ findings, strict, scanned }: GuardResult): Item[] {
  if (findings.length === 0) {
    const messages = [`no findings in ${plural(scanned, "file")}.`];
    return [{ key: keyOf("guard"), repo: "", name: "guard", rule: "guard", level: "ok", messages }];
  }
  // Findings on equal lines of one file are told apart by their order.
  const twins = groupBy(findings, ({ rule, file, hash }) => keyOf(rule, file, hash));
  return findings.map((finding) => {
    const { rule, severity, file, line, message, fix, hash } = finding;
    return {
      key: keyOf(rule, file, hash, String(twins.get(keyOf(rule, file, hash))!.indexOf(finding))),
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

/** A finding in a change to a member. */
export function describeFinding({ severity, file, line, message, fix, rule, hash }: Finding): string {
  return `${severity}: ${file}:${line}: ${message} ${fix} (${rule}, hash ${hash})`;
}
