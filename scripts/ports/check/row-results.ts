import type {
  CaseStatus,
  Matrix,
  MatrixCase,
  MatrixGroup,
  PortApi,
  PortCases,
  SuiteRun,
} from "../../../schema/parity-results.ts";
import type { ReportOf } from "../../../schema/results.ts";
import { RowBaselines } from "../baseline/row-baselines.ts";
import type { CasesAssertion } from "../cases/case.ts";
import type { AssertionContext, ResolvedPort } from "./assertion.ts";

export type ParityFields = Pick<ReportOf<"lang-parity">, "cases" | "api" | "matrix" | "suites" | "versions">;

export type CaseTally = PortCases & { matched: number; agreed: number };

/** The assertions of one row collect their results here. */
export class RowResults {
  readonly cases = new Map<string, CaseTally>();
  readonly api = new Map<string, PortApi>();
  readonly matrix = new MatrixBuilder();
  readonly baselines: RowBaselines;
  readonly #suites: SuiteRun[] = [];

  constructor(
    private readonly context: AssertionContext,
    readonly casesAssertions: CasesAssertion[],
  ) {
    this.baselines = new RowBaselines(context);
  }

  /** Call this for an assertion that did not list all its cases, even if it could not be read. */
  markIncomplete({ baseline }: { baseline?: unknown }): void {
    if (typeof baseline === "string") this.baselines.markIncomplete(baseline);
  }

  /** Call this before the cases are read, so that a port which never gets to them lacks them in a joined matrix. */
  startSuite(name: string | undefined, ports: ResolvedPort[]): SuiteRun {
    const run = {
      ...(name !== undefined && { name }),
      ports: ports.flatMap((port) => (port.isSelected ? port.name : [])),
      ...(name !== undefined && this.context.isSuiteFiltered(name) && { filtered: true }),
    };
    this.#suites.push(run);
    return run;
  }

  toReportFields(ports: string[]): ParityFields {
    const matrix = this.matrix.build(ports);
    const suites = this.#suites.filter(({ name, open }) => name ?? open);
    return {
      ...(this.cases.size > 0 && { cases: Object.fromEntries(this.cases) }),
      ...(this.api.size > 0 && { api: Object.fromEntries(this.api) }),
      ...(matrix && { matrix }),
      ...(suites.length > 0 && { suites }),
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

  add(name: string, entry: MatrixCase, suite?: string): void {
    const groupKey = `${suite ?? ""}\0${name}`;
    const group: MatrixGroup = this.#groups.get(groupKey) ?? {
      name,
      ...(suite && { suite }),
      ports: {},
      cases: [],
    };
    this.#groups.set(groupKey, group);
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
