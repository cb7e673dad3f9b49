import type { BuildPathNames } from "../../schema/guard.ts";
import type { Finding } from "../../schema/results.ts";

export interface RuleInfo {
  id: string;
  severity: Finding["severity"];
  /** What can go wrong. */
  impact: string;
  fix: string;
}

export interface Hit {
  line: number;
  /** Never quotes a secret. */
  message: string;
  /** Where it is milder than its rule. */
  severity?: Finding["severity"];
  /** What makes two hits the same fault, where the message does not. Never shown. */
  subject?: string;
}

export interface Rule<Subject> extends RuleInfo {
  find(subject: Subject): Iterable<Hit> | Promise<Iterable<Hit>>;
}

export interface TextFile {
  /** From the repository's top. */
  path: string;
  text: string;
}

/** Rules that share one reading of a file. */
export interface Pack<Subject = unknown> {
  rules: Rule<Subject>[];
  read(file: TextFile, words: BuildPathNames): Subject | Promise<Subject>;
}
