import type { BaselineEntry, FailureSignature } from "../../../schema/baseline.ts";
import type { CaseStatus } from "../../../schema/parity-results.ts";
import { groupBy } from "../../lib/system/collections.ts";

/** Each key maps to the way that its case fails now, or to undefined if its entry is to be removed. */
export type BaselineChanges = Map<string, FailureSignature | undefined>;

/** How a result stands against the baseline. `new`, `changed` and `fixed` are drift, unless the file is updated. */
type Standing = "passed" | "known" | "new" | "changed" | "fixed";

/** One port's entries for one row, and the changes that would bring them up to date. */
export class PortBaseline {
  readonly changes: BaselineChanges = new Map();
  /** Each old key maps to the one that its entry has now. */
  readonly renames = new Map<string, string>();
  readonly #unmatched: Set<string>;

  constructor(
    readonly port: string,
    readonly file: string,
    readonly entries: Map<string, BaselineEntry>,
  ) {
    this.#unmatched = new Set(entries.keys());
  }

  /** These keys have an entry, but no case. */
  get unmatched(): string[] {
    return [...this.#unmatched];
  }

  /** A case that exists keeps its entry, even if it is not run, or is listed under the key from before `suite`. */
  markExisting(key: string, formerKey = key): void {
    if (!this.entries.has(key) && this.#unmatched.delete(formerKey)) {
      this.entries.set(key, this.entries.get(formerKey)!);
      this.entries.delete(formerKey);
      this.renames.set(formerKey, key);
    }
    this.#unmatched.delete(key);
  }

  /** `failure` is undefined for a case that passes. */
  compare(key: string, failure: FailureSignature | undefined): Standing {
    const entry = this.entries.get(key);
    if (!failure) return entry ? "fixed" : "passed";
    if (!entry) return "new";
    const isSameOutput = entry.output === "any" || !entry.output || entry.output === failure.output;
    return entry.fails === failure.fails && isSameOutput ? "known" : "changed";
  }

  /** Compares, and also notes the change that the file needs. */
  record(key: string, failure: FailureSignature | undefined): Standing {
    const standing = this.compare(key, failure);
    if (standing !== "passed" && standing !== "known") this.changes.set(key, failure);
    return standing;
  }

  /** Lists the keys of `changes` by what happens to their entries. */
  groupChanges(): Record<"added" | "changed" | "removed", string[]> {
    const groups = groupBy(this.changes.keys(), (key) => {
      if (!this.entries.has(key)) return "added";
      return this.changes.get(key) ? "changed" : "removed";
    });
    const list = (name: "added" | "changed" | "removed"): string[] => groups.get(name) ?? [];
    return { added: list("added"), changed: list("changed"), removed: list("removed") };
  }
}

/** With `isAccepted`, the baseline is being updated to this result. */
export function toCaseStatus(standing: Standing, passed: CaseStatus, isAccepted: boolean): CaseStatus {
  if (standing === "passed") return passed;
  if (standing === "fixed") return isAccepted ? passed : "fixed";
  return standing === "known" || isAccepted ? "known" : "failed";
}

export function describeChangedFailure(before: FailureSignature, now: FailureSignature): string {
  return before.fails === now.fails
    ? "its baseline has another wrong output"
    : `its baseline has "${before.fails}", and now it is "${now.fails}"`;
}
