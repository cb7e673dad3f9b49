// What the commands return and print as JSON. Objects are open, so that a reader of one release takes the next one's.
import * as Type from "@sinclair/typebox";
import { Optional, type Static } from "@sinclair/typebox";
import { Port, UpgradePolicy } from "./manifest.ts";
import { list, map, nullable, oneOf } from "./parts.ts";

const string = Type.String();
const count = Type.Integer({ minimum: 0 });
const score = Type.Number({ minimum: 0, maximum: 1 });
const Status = oneOf(["ok", "drift", "error"]);
const tally = { total: count, ok: count, drift: count, error: count };

const Problem = Type.Object({
  message: string,
  file: Optional(nullable(string)),
  line: Optional(nullable(count)),
  column: Optional(count),
});

const Commit = Type.Object({ sha: string, summary: string });

const CaseFailure = Type.Object({
  id: string,
  reason: string,
  input: Type.Unknown(),
  expected: Type.Unknown(),
  actual: Type.Unknown(),
  diff: Optional(string),
  agree: Optional(
    list(list(string), "Where ports are compared with each other: those that gave the same answer."),
  ),
  next: string,
});

const PortCases = Type.Object({ passed: count, failed: count, known: count, failures: list(CaseFailure) });

const everyReport = {
  area: string,
  id: string,
  severity: Status,
  messages: list(string),
  warnings: list(string),
  file: string,
  line: count,
  criticality: Optional(count),
  diffs: Optional(list(Type.Object({ title: string, diff: string }))),
  next: Optional(Type.String({ description: "The command that comes next." })),
};

const RowReport = Type.Union([
  Type.Object({
    kind: Type.Literal("file-fork"),
    ...everyReport,
    local: string,
    upstream: string,
    upstream_path: string,
    forked_at_sha: string,
    drift: list(Commit),
    renamed_to: nullable(string),
  }),
  Type.Object({
    kind: Type.Literal("version-pin"),
    ...everyReport,
    upstream: string,
    pinned_sha: nullable(string),
    pinned_tag: nullable(string),
    upgrade_policy: UpgradePolicy,
    head_sha: nullable(string),
    drift_count: count,
    latest_tag: nullable(string),
    allowed_tag: nullable(string),
  }),
  Type.Object({
    kind: Type.Literal("feature-parity"),
    ...everyReport,
    upstream: string,
    local_area: string,
    code_score: score,
    test_score: score,
    fixture_score: score,
    total_score: score,
  }),
  Type.Object({
    kind: Type.Literal("spec-conformance"),
    ...everyReport,
    upstream: string,
    local_impl: string,
    spec_version: string,
    spec_path: nullable(string),
    drift: list(Commit),
  }),
  Type.Object({
    kind: Type.Literal("lang-parity"),
    ...everyReport,
    category: string,
    ports: map(Port),
    cases: Optional(map(PortCases)),
  }),
]);

const AreaSummary = Type.Object({ area: string, ...tally, warnings: count });

export const CheckResult = Type.Object({
  version: Type.Literal(1),
  command: Type.Literal("check"),
  reports: list(RowReport),
  summaries: list(AreaSummary),
  warnings: list(Problem, "About the manifest files themselves."),
});

const Cause = oneOf(["stale", "edited", "unknown"]);

const ChangeReport = Type.Object({
  path: string,
  action: oneOf(["add", "update", "delete"]),
  cause: Optional(Cause),
  notes: Optional(list(string)),
  diff: Optional(string),
});

const Delivery = Type.Object({
  state: oneOf([
    "written",
    "pushed",
    "created",
    "updated",
    "unchanged",
    "closed",
    "declined",
    "skipped",
    "held",
    "deferred",
    "planned",
    "failed",
  ]),
  branch: nullable(string),
  url: nullable(string),
});

const RepoReport = Type.Object({
  name: string,
  status: Status,
  base: nullable(string),
  messages: list(string),
  warnings: list(string),
  changes: list(ChangeReport),
  delivery: Optional(Delivery),
  log: Optional(Type.String({ description: "For `each`: the file with the command's output." })),
  output: Optional(Type.String({ description: "For `each`: the end of that output." })),
});

const WatchReport = Type.Object({ name: string, newest: nullable(string), values: map(string) });

export const SyncResult = Type.Object({
  version: Type.Literal(1),
  command: oneOf(["sync", "each"]),
  shard: Type.Object({ index: count, count }),
  watch: list(WatchReport),
  repos: list(RepoReport),
  summary: Type.Object(tally),
  warnings: list(string, "About the run as a whole."),
});

/** What decides one path in one repository. */
export interface Explanation {
  layer: string | null;
  source: string | null;
  passed_over: { layer: string; reason: string }[];
  mode: string;
  rule: { path: string; line: number; prune: boolean } | null;
  opt_out: string | null;
  vars: Record<string, { value: unknown; from: string }>;
}

export interface ExplainResult {
  version: 1;
  command: "explain";
  path: string;
  repos: ({ name: string } & (Explanation | { error: string }))[];
}

export interface UpdateReport {
  kind: RowReport["kind"];
  area: string;
  id: string;
  /** `held` and `conflict` need a person. A held pin may still have moved as far as its policy allows. */
  state: "updated" | "planned" | "unchanged" | "held" | "conflict" | "error";
  /** A tag or a commit; null where the row did not move. */
  from: string | null;
  to: string | null;
  messages: string[];
  warnings: string[];
  changes: ChangeReport[];
  /** The upstream commits that a fork or a specification has to take over. */
  commits?: Commit[];
  /** The conflicting regions, with their markers. */
  conflict?: string;
  next?: string;
  delivery?: Delivery;
}

export interface UpdateResult {
  version: 1;
  command: "update";
  rows: UpdateReport[];
}

export interface DiffResult {
  version: 1;
  command: "diff";
  area: string;
  id: string;
  from: string;
  /** Null for our own copy. */
  to: string | null;
  diff: string;
  warnings: string[];
}

export interface InitResult {
  version: 1;
  command: "init";
  written: string[];
  /** Files that were there already. */
  kept: string[];
  warnings: string[];
}

export interface LiftResult {
  version: 1;
  command: "lift";
  repo: string;
  path: string;
  /** The template's file, from the fleet file. */
  file: string;
  state: "written" | "planned" | "unchanged" | "conflict";
  diff: string;
}

export type Status = Static<typeof Status>;
export type Problem = Static<typeof Problem>;
export type Commit = Static<typeof Commit>;
export type CaseFailure = Static<typeof CaseFailure>;
export type PortCases = Static<typeof PortCases>;
export type RowReport = Static<typeof RowReport>;
export type ReportOf<K extends RowReport["kind"]> = Extract<RowReport, { kind: K }>;
/** The fields that only a report of this kind has. */
export type FieldsOf<K extends RowReport["kind"]> = Omit<ReportOf<K>, "kind" | keyof typeof everyReport>;
export type AreaSummary = Static<typeof AreaSummary>;
export type CheckResult = Static<typeof CheckResult>;
export type ChangeReport = Static<typeof ChangeReport>;
export type Cause = Static<typeof Cause>;
export type WatchReport = Static<typeof WatchReport>;
export type Delivery = Static<typeof Delivery>;
export type RepoReport = Static<typeof RepoReport>;
export type SyncResult = Static<typeof SyncResult>;
export type Tally = SyncResult["summary"];
