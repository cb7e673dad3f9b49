import type { CaseStatus, JoinedMatrix, MatrixCase } from "../../../schema/parity-results.ts";
import type { ReportResult } from "../../../schema/results.ts";
import { groupBy, unique } from "../../lib/system/collections.ts";
import { formatList, suggest } from "../../lib/system/text.ts";
import { getForPort } from "../../report/results/matrix.ts";
import { MatrixBuilder } from "../check/row-results.ts";
import { type Finding, Findings } from "./findings.ts";
import { getFirst, type JoinedCase, matchCases } from "./match-cases.ts";
import { compareOpenCase, JOIN_ADVICE } from "./open-cases.ts";
import { type Join, listJoins, listPorts, listResults, type PortResult } from "./sources.ts";

/**
 * Adds one matrix for each `suite`, and for each row whose ports ran in separate jobs. `earlier` has the matrices of the
 * saved reports among the results, which keep their reference.
 */
export async function joinMatrices(
  result: ReportResult,
  reference: string | undefined,
  earlier: JoinedMatrix[],
): Promise<ReportResult> {
  const matrices: JoinedMatrix[] = [];
  const errors: string[] = [];
  for (const join of listJoins(result.checks)) {
    const current = reference ?? earlier.find(({ suite }) => suite === join.name)?.reference;
    const matrix = await new Joiner(join, current).build(errors);
    if (matrix) matrices.push(matrix);
  }
  if (reference !== undefined && !matrices.some((matrix) => matrix.reference === reference)) {
    const ports = unique(matrices.flatMap((matrix) => (matrix.by_port ? [] : matrix.ports)));
    let advice = ports.length > 0 ? suggest(reference, ports) : 'Add "suite" to the assertions.';
    if (ports.includes(reference)) advice = "Check it with --run.";
    errors.push(`--reference ${reference} ran no suite in these results. ${advice}`);
  }
  for (const message of errors)
    if (!result.errors.some((known) => known.message === message)) result.errors.push({ message });
  return matrices.length > 0 ? { ...result, matrices } : result;
}

class Joiner {
  readonly #findings = new Findings();
  readonly #ports: string[];
  readonly #results: PortResult[];
  readonly #reference?: string;
  /** A filter left out some cases of these ports, so a case that they lack proves nothing. */
  readonly #filtered: string[];

  constructor(
    private readonly join: Join,
    reference: string | undefined,
  ) {
    const { sources, suite } = join;
    this.#ports = unique(sources.flatMap((source) => listPorts(source, suite)));
    this.#filtered = unique(
      sources.flatMap(({ runs }) => runs.flatMap((run) => (run.filtered ? run.ports : []))),
    );
    this.#results = sources
      .flatMap((source) => listResults(source, suite))
      .toSorted((a, b) => Number(b.port === reference) - Number(a.port === reference));
    if (suite === undefined || reference === undefined) return;
    if (this.#results[0]?.port === reference) this.#reference = reference;
    else this.#findings.warn(`${reference} did not run this suite, so it is the union of the ports' cases.`);
  }

  async build(errors: string[]): Promise<JoinedMatrix | undefined> {
    if (this.#results.length === 0) return undefined;
    const { name, suite, sources } = this.join;
    const cases = matchCases(this.#dropRepeats(errors), suite !== undefined, this.#findings);
    const isExempt = this.#createExemptionTest(cases);
    const builder = new MatrixBuilder();
    for (const joined of cases) {
      const entry = await this.#joinCase(joined, (port) => isExempt(joined, port));
      if (entry) builder.add(getFirst(joined).group, { ...entry, key: builder.claimKey(entry.key) });
    }
    this.#checkSources(cases, errors);
    const revisions = sources.flatMap(({ runs }) =>
      runs.flatMap(({ ports, revision }) => (revision ? ports.map((port) => [port, revision]) : [])),
    );
    const versions = sources.flatMap(({ row }) => Object.entries(row.versions ?? {}));
    return {
      suite: name,
      ...(suite === undefined && { by_port: true }),
      ...(this.#reference && { reference: this.#reference }),
      rows: sources.map(({ check, row }) => ({ repo: check.name, area: row.area, id: row.id })),
      ports: this.#ports,
      versions: Object.fromEntries(versions.filter(([port]) => this.#ports.includes(port))),
      revisions: Object.fromEntries(revisions),
      ...(this.#filtered.length > 0 && { filtered: this.#filtered }),
      groups: builder.build(this.#ports)?.groups ?? [],
      ...this.#findings.describe(),
    };
  }

  /** A column can show only one result of a port on a case. */
  #dropRepeats(errors: string[]): PortResult[] {
    const same = groupBy(this.#results, ({ port, entry }) => JSON.stringify([port, entry.key, entry.digest]));
    const repeats = new Set<PortResult>();
    for (const [first, ...others] of same.values())
      for (const other of others) if (other.source.check !== first!.source.check) repeats.add(other);
    for (const port of unique([...repeats].map((repeat) => repeat.port)))
      errors.push(
        `more than one result has the port ${port} of the suite ${this.join.name}. Give each once, or give the sites different names.`,
      );
    return this.#results.filter((result) => !repeats.has(result));
  }

  /** A port need not run a row's cases if any manifest plans it or opts it out there, unless it did run some. */
  #createExemptionTest(cases: JoinedCase[]): (joined: JoinedCase, port: string) => boolean {
    const pair = (row: { id: string }, port: string): string => `${row.id}\0${port}`;
    const exempt = new Set(
      this.join.sources.flatMap(({ row }) =>
        Object.keys(row.ports).flatMap((port) =>
          row.ports[port]!.status === "implemented" ? [] : pair(row, port),
        ),
      ),
    );
    for (const joined of exempt.size > 0 ? cases : [])
      for (const { source } of joined.values())
        for (const port of joined.keys()) exempt.delete(pair(source.row, port));
    return (joined, port) =>
      this.join.suite === undefined ||
      this.#filtered.includes(port) ||
      [...joined.values()].some(({ source }) => exempt.has(pair(source.row, port)));
  }

  /** Returns undefined for a case that is not part of the suite, or on which no port has a verdict. */
  async #joinCase(joined: JoinedCase, isExempt: (port: string) => boolean): Promise<MatrixCase | undefined> {
    const { key, id, file, line, digest } = getFirst(joined).entry;
    const note = (finding: Finding, port: string): void => this.#findings.note(finding, port, id);
    const [reference, results] = [this.#reference, [...joined.values()]];
    if (reference !== undefined && !joined.has(reference) && !isExempt(reference)) {
      for (const port of joined.keys()) note("extra", port);
      return undefined;
    }
    if (this.join.suite !== undefined && !digest && joined.size === 1 && this.#ports.length > 1)
      note("lone", results[0]!.port);
    const currentDigest = reference === undefined ? undefined : joined.get(reference)?.entry.digest;
    const current = results.filter(
      ({ entry }) => (entry.digest ?? currentDigest) === currentDigest || !currentDigest,
    );
    const copies = groupBy(
      current.filter(({ entry }) => entry.digest),
      ({ entry }) => entry.digest,
    );
    if (copies.size > 1) note("differs", [...copies.values()].map(([first]) => first!.port).join(" and "));
    const rules = current.flatMap(({ open }) =>
      open ? JSON.stringify({ ...open.comparison, reference: undefined }) : [],
    );
    if (unique(rules).length > 1) note("rules", current.map(({ port }) => port).join(", "));
    const compared = await Promise.all([...copies.values()].map(compareAcrossJobs));

    const joinedEntry: MatrixCase = {
      key,
      id,
      file,
      ...(line && { line }),
      ...(digest && copies.size <= 1 && { digest }),
      status: {},
    };
    for (const port of this.#ports) {
      const own = joined.get(port);
      if (!own && isExempt(port)) continue;
      if (!own || !current.includes(own)) {
        note("lacks", port);
        if (own) note("older", port);
        const reason = own ? `its copy of the case differs from that of ${reference}.` : "it lacks the case.";
        addVerdict(joinedEntry, port, "not_run", { answers: { [port]: { actual: null, reason } } });
        continue;
      }
      const entry = compared.find((other) => other && getForPort(other.status, port)) ?? own.entry;
      const status = getForPort(entry.status, port);
      if (!status) note("uncompared", port);
      else addVerdict(joinedEntry, port, status, entry);
      if (entry !== own.entry && (status === "failed" || status === "fixed")) note(status, port);
    }
    return Object.keys(joinedEntry.status).length > 0 ? joinedEntry : undefined;
  }

  /** Reports results that cover less than they seem to, and drops the jobs' warnings that the join has settled. */
  #checkSources(cases: JoinedCase[], errors: string[]): void {
    const { name, suite, sources } = this.join;
    const warn = (message: string): void => this.#findings.warn(message);
    const missing = sources.flatMap(({ row }) =>
      Object.keys(row.checked_ports ? row.ports : {}).filter(
        (port) =>
          row.ports[port]!.status === "implemented" &&
          !this.#ports.includes(port) &&
          !sources.some((other) => other.row.checked_ports?.includes(port)),
      ),
    );
    if (missing.length > 0)
      errors.push(`no result of ${name} has ${formatList(unique(missing))}. Give the result of every job.`);
    else if (suite !== undefined && this.#ports.length === 1)
      warn(
        `only ${this.#ports[0]} ran this suite, so its copy may be behind. Give every port's result, and check suite.name.`,
      );
    if (this.#filtered.length > 0) warn(`a filter left out cases of ${formatList(this.#filtered)}.`);
    if (unique(this.#results.map(({ port }) => port)).length > 1 && cases.every(({ size }) => size === 1))
      warn('the ports have no case in common. Check suite.root, "select" and "case_name" in each manifest.');
    for (const { check, row } of sources) {
      const kept = row.warnings.filter((warning) => !warning.endsWith(JOIN_ADVICE));
      const summary = check.summaries.find(({ area }) => area === row.area);
      if (summary) summary.warnings -= row.warnings.length - kept.length;
      row.warnings = kept;
    }
  }
}

/** Returns the verdicts on one copy of an open case, if its answers come from several jobs. */
async function compareAcrossJobs(results: PortResult[]): Promise<MatrixCase | undefined> {
  const voters = results.flatMap(({ port, open }) => (open ? { port, ...open } : []));
  if (unique(voters.map(({ saved }) => saved)).length < 2) return undefined;
  const { comparison } = voters.find((voter) => voter.comparison.reference) ?? voters[0]!;
  return compareOpenCase(new Map(voters.map(({ port, saved }) => [port, saved])), comparison);
}

/** The details of a case come from the first port that has some. */
function addVerdict(entry: MatrixCase, port: string, status: CaseStatus, from: Partial<MatrixCase>): void {
  entry.status = { ...entry.status, [port]: status };
  const answer = getForPort(from.answers, port);
  if (!answer) return;
  entry.answers = { ...entry.answers, [port]: answer };
  for (const field of ["input", "expected", "next"] as const)
    if (field in from && !(field in entry)) Object.assign(entry, { [field]: from[field] });
}
