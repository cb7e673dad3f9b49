// What only a join shows is noted case by case, and reported once for each kind and port.
import type { JoinedMatrix } from "../../../schema/parity-results.ts";
import { groupBy } from "../../lib/system/collections.ts";
import { formatList, pluralize } from "../../lib/system/text.ts";

/** `cases` is a count with its noun, and `names` lists the first few. */
type Describe = (who: string, cases: string, names: string) => string;

const DRIFT = {
  lacks: (port, cases, names) => `${port} lacks ${cases}: ${names}.`,
  differs: (ports, cases, names) =>
    `the copies of ${ports} differ in ${cases}: ${names}. Update the older copy, or name with --reference a port whose runner has the current one.`,
  failed: (port, cases, names) => `${port} disagrees with other ports on ${cases}: ${names}.`,
  fixed: (port, cases, names) => `${port} now passes ${cases} that it is known to fail: ${names}.`,
} satisfies Record<string, Describe>;

const WARNINGS = {
  older: (port, cases, names) => `${port} ran another version of ${cases}, which does not count: ${names}.`,
  extra: (port, cases, names) =>
    `the matrix leaves out ${cases} of ${port} that the reference lacks: ${names}.`,
  lone: (port, cases, names) =>
    `${port} has ${cases} that no other port has: ${names}. Add the tests there, or correct "case_name".`,
  uncompared: (port, cases, names) =>
    `no other port's answer could be compared with ${port}'s on ${cases}: ${names}.`,
  rules: (ports, cases, names) =>
    `${ports} have different tolerances for ${cases}: ${names}. The first port's are used, so give all the same.`,
} satisfies Record<string, Describe>;

export type Finding = keyof typeof DRIFT | keyof typeof WARNINGS;

export class Findings {
  readonly #found: { finding: Finding; who: string; name: string }[] = [];
  readonly #warnings: string[] = [];

  note(finding: Finding, who: string, name: string): void {
    this.#found.push({ finding, who, name });
  }

  warn(message: string): void {
    this.#warnings.push(message);
  }

  describe(): Pick<JoinedMatrix, "drift" | "warnings"> {
    const describeAll = (table: Record<string, Describe>): string[] =>
      Object.entries(table).flatMap(([kind, describe]) => {
        const found = this.#found.filter(({ finding }) => finding === kind);
        return [...groupBy(found, ({ who }) => who)].map(([who, same]) => {
          const names = same.map(({ name }) => name);
          return describe(who, pluralize(names.length, "case"), formatList(names, 3));
        });
      });
    return { drift: describeAll(DRIFT), warnings: [...describeAll(WARNINGS), ...this.#warnings] };
  }
}
