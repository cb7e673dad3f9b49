import type {
  CaseStatus,
  Matrix,
  MatrixCase,
  MatrixGroup,
  PortApi,
  PortCases,
} from "../../../schema/parity-results.ts";
import type { ReportOf } from "../../../schema/results.ts";
import { RowBaselines } from "../baseline/row-baselines.ts";
import type { CasesAssertion } from "../cases/case.ts";
import type { AssertionContext } from "./assertion.ts";

export type ParityFields = Pick<ReportOf<"lang-parity">, "cases" | "api" | "matrix">;

export type CaseTally = PortCases & { matched: number; agreed: number };

/** The assertions of one row collect their results here. */
export class RowResults {
  readonly cases = new Map<string, CaseTally>();
  readonly api = new Map<string, PortApi>();
  readonly matrix = new MatrixBuilder();
  readonly baselines: RowBaselines;

  constructor(
    context: AssertionContext,
    readonly casesAssertions: CasesAssertion[],
  ) {
    this.baselines = new RowBaselines(context);
  }

  /** Call this for an assertion that did not list all its cases, even if it could not be read. */
  markIncomplete({ baseline }: { baseline?: unknown }): void {
    if (typeof baseline === "string") this.baselines.markIncomplete(baseline);
  }

  toReportFields(ports: string[]): ParityFields {
    const matrix = this.matrix.build(ports);
    return {
      ...(this.cases.size > 0 && { cases: Object.fromEntries(this.cases) }),
      ...(this.api.size > 0 && { api: Object.fromEntries(this.api) }),
      ...(matrix && { matrix }),
    };
  }
}

const COUNTED_AS: Record<CaseStatus, keyof MatrixGroup["ports"][string]> = {
  matched: "passed",
  agreed: "passed",
  fixed: "passed",
  known: "known",
  failed: "failed",
  unsupported: "unsupported",
  not_run: "not_run",
};

/** Collects the results of all assertions of one row, by group and port. */
export class MatrixBuilder {
  readonly #groups = new Map<string, MatrixGroup>();
  readonly #ports = new Set<string>();
  readonly #keys = new Set<string>();

  /** Two assertions may read the same case, so the later one gets a number after its key. */
  claimKey(key: string): string {
    let claimed = key;
    for (let count = 2; this.#keys.has(claimed); count++) claimed = `${key} (${count})`;
    this.#keys.add(claimed);
    return claimed;
  }

  add(name: string, entry: MatrixCase): void {
    const group: MatrixGroup = this.#groups.get(name) ?? { name, ports: {}, cases: [] };
    this.#groups.set(name, group);
    group.cases.push(entry);
    for (const [port, status] of Object.entries(entry.status)) {
      this.#ports.add(port);
      if (!Object.hasOwn(group.ports, port)) group.ports[port] = { passed: 0, failed: 0, known: 0 };
      const counts = group.ports[port]!;
      counts[COUNTED_AS[status]] = (counts[COUNTED_AS[status]] ?? 0) + 1;
    }
  }

  /** `order` lists the row's ports. Returns undefined if nothing was checked. */
  build(order: string[]): Matrix | undefined {
    if (this.#groups.size === 0) return undefined;
    return { ports: order.filter((port) => this.#ports.has(port)), groups: [...this.#groups.values()] };
  }
}
