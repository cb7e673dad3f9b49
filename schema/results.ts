// These are the results that commands return and print as JSON. Objects allow unknown keys, so that one release can
// read the results of the next.
import * as Type from "@sinclair/typebox";
import { Optional, type Static } from "@sinclair/typebox";
import { Port, UpgradePolicy } from "./manifest.ts";
import { JoinedMatrix, Matrix, PortApi, PortCases, SuiteRun, Versions } from "./parity-results.ts";
import { count, described, flag, list, map, nullable, oneOf, string } from "./parts.ts";

const stringOrNull = (description: string): Type.TUnion<[Type.TString, Type.TNull]> =>
  described(nullable(string()), description);
const score = (description: string): Type.TNumber =>
  Type.Number({ minimum: 0, maximum: 1, description: `${description} It is rounded to two decimals.` });
const kind = <const T extends string>(name: T): Type.TLiteral<T> =>
  Type.Literal(name, { description: "The row's kind." });
const header = <const T extends string>(
  command: T,
): { version: Type.TLiteral<1>; command: Type.TLiteral<T> } => ({
  version: Type.Literal(1, { description: "The format's version." }),
  command: Type.Literal(command, { description: "Which result this is." }),
});

const Status = oneOf(["ok", "drift", "error"]);
const runWarnings = list(string(), "Warnings about the run as a whole.");

export const Tally = Type.Object({
  total: count("How many there are."),
  ok: count("How many have neither drift nor an error."),
  drift: count("How many have drift."),
  error: count("How many have an error."),
});

export const Problem = Type.Object({
  message: string("What is wrong."),
  file: Optional(
    stringOrNull("The file. It is null or absent if the problem is not about a place in a file."),
  ),
  line: Optional(described(nullable(Type.Integer({ minimum: 0 })), "The line in that file, or null.")),
  column: Optional(count("The column in that line.")),
});

export const Commit = Type.Object({ sha: string("The commit's id."), summary: string("Its subject line.") });

export const Shard = Type.Object({
  index: Type.Integer({ minimum: 1, description: "Which part this is. The first is 1." }),
  count: Type.Integer({ minimum: 1, description: "How many parts there are. It is 1 without `--shard`." }),
});
const shard = described(Shard, "The part of the fleet that the run covered.");

const Component = Type.Object({
  url: Optional(string("The upstream's address without credentials, unless it is a folder on this machine.")),
  commit: Optional(string("A fork's fork point, or the commit that a pin's submodule has.")),
  release: Optional(string("The oldest release that has the same files, if one is known.")),
  edited: Optional(
    flag("Whether a copy differs from its fork point. It is absent if they were not compared."),
  ),
  bases: Optional(map(string(), "The files that come from another commit, as in the manifest.")),
});
export type Component = Static<typeof Component>;

const commonRowFields = {
  area: string("The row's area."),
  id: string("The row's id."),
  name: Optional(string("The name of a `lang-parity` row, if it has one.")),
  severity: described(Status, "The verdict."),
  messages: list(string(), "The reasons for the verdict."),
  warnings: list(string(), "What deserves a look, or could not be verified."),
  file: string("The manifest file that has the row."),
  line: count("The row's line in that file."),
  criticality: Optional(count("The row's criticality, if it has one.")),
  diffs: Optional(
    list(
      Type.Object({ title: string("What was compared."), diff: string("The difference.") }),
      "The lock-step headers or snapshots that differ.",
    ),
  ),
  next: Optional(string("The command to run next, if xport can suggest one.")),
  component: Optional(
    described(Component, "With the option `components`, what an SBOM says of a fork or a pin."),
  ),
  checked: Optional(
    flag(
      "False if the row was not compared, or only in part: its upstream is missing or shallow, its cases or its fixture's command did not run, or an error stopped a copy's check.",
    ),
  ),
  fetched_at: Optional(
    string("If `--fetch` used a saved answer of the upstream, the time of that answer, in ISO 8601."),
  ),
  security: Optional(
    list(
      Commit,
      "The pending commits, released or not, whose message suggests a security fix. It is absent if none were looked for.",
    ),
  ),
};
const upstream = string("The upstream's alias.");

export const RowReport = Type.Union([
  Type.Object({
    kind: kind("file-fork"),
    ...commonRowFields,
    local: string("Your copy."),
    upstream,
    upstream_path: string("The original's path in the upstream."),
    forked_at_sha: string("The fork point."),
    drift: list(Commit, "The upstream commits that the copy has yet to take over."),
    renamed_to: stringOrNull("The original's new path, or null if the upstream has not renamed it."),
  }),
  Type.Object({
    kind: kind("version-pin"),
    ...commonRowFields,
    upstream,
    pinned_sha: stringOrNull("The pinned commit."),
    pinned_tag: stringOrNull("The tag that names the pin."),
    upgrade_policy: UpgradePolicy,
    head_sha: stringOrNull(
      "The commit that the submodule has checked out, or null if it is not checked out.",
    ),
    drift_count: count(
      "How many commits the pin is behind the upstream's branch. It is 0 where the list of tags decides.",
    ),
    latest_tag: stringOrNull("The newest release, or null if there is none above the pin."),
    allowed_tag: stringOrNull(
      "The newest release above the pin that `upgrade_policy` allows without review, or null.",
    ),
  }),
  Type.Object({
    kind: kind("feature-parity"),
    ...commonRowFields,
    upstream,
    local_area: string("Where your implementation is."),
    code_score: score("The fraction of `code_patterns` that were found."),
    test_score: score("The fraction of `test_patterns` that were found."),
    fixture_score: score("0 if a fixture or a snapshot is missing or differs, and otherwise 1."),
    total_score: score("The weighted sum of the three scores."),
  }),
  Type.Object({
    kind: kind("spec-conformance"),
    ...commonRowFields,
    upstream,
    local_impl: string("Your implementation."),
    spec_version: string("The version of the specification that it follows."),
    spec_path: stringOrNull("The specification's path in the upstream, or null if the row names none."),
    drift: list(Commit, "The upstream commits that have changed the specification since that version."),
  }),
  Type.Object({
    kind: kind("lang-parity"),
    ...commonRowFields,
    category: string("The row's category."),
    ports: map(Port, "The row's ports, as in the manifest."),
    cases: Optional(map(PortCases, "The results of each port that ran cases.")),
    api: Optional(map(PortApi, "If an `api` assertion ran, the results of each port but the reference.")),
    matrix: Optional(described(Matrix, "Every case and symbol on every port, if such assertions ran.")),
    versions: Versions,
    checked_ports: Optional(list(string(), "The ports that `--port` selected.")),
    suites: Optional(
      list(
        SuiteRun,
        "What `xport report` needs to join each assertion that has a `suite`, or ran with `--port`.",
      ),
    ),
  }),
]);

export const AreaSummary = Type.Object({
  area: string("The area."),
  ...Tally.properties,
  unchecked: Optional(
    count("How many of its rows have `checked: false`. They count under their severity too."),
  ),
  warnings: count("How many warnings its rows have."),
});

const checkFields = {
  filtered: Optional(flag("True if only some rows were checked.")),
  root: Optional(string("The project root, relative to the repository root, if the two differ.")),
  reports: list(RowReport, "One report for each row, in the manifest's order."),
  summaries: list(AreaSummary, "The counts of rows, sorted by area."),
  warnings: list(Problem, "Warnings about the manifest files themselves."),
};

export const CheckResult = Type.Object({
  ...header("check"),
  repo: Optional(string("The repository's name, if CI provides it.")),
  not_fetched: Optional(
    list(string(), "Under `--fetch`, the upstreams that were read from a full submodule, and not asked."),
  ),
  ...checkFields,
});

export const RepoCheck = Type.Object({
  name: string("The repository's name."),
  unnamed: Optional(flag("True if the result named no repository, so that `name` is its file's.")),
  status: described(Status, "The verdict on the repository."),
  manifest: flag("Whether the member has a manifest."),
  errors: list(Problem, "Why it could not be checked."),
  ...checkFields,
});

export const FleetCheckResult = Type.Object({
  ...header("check-fleet"),
  shard,
  repos: list(RepoCheck, "One item for each member."),
  summary: Type.Object(
    { ...Tally.properties, unchecked: Optional(count("How many have a row with `checked: false`.")) },
    { description: "The counts of repositories." },
  ),
  warnings: runWarnings,
});

export const Finding = Type.Object({
  rule: string("The rule's id."),
  severity: oneOf(["error", "warning"], "A warning counts only under `--strict`."),
  file: string("The file."),
  line: count("The line. With `--range`, it is the line in `commit`."),
  message: string("What was found."),
  fix: string("What to do about it."),
  hash: string("A hash of the line's text, for an exemption's `snippet_hash`."),
  commit: Optional(string("With `--range`, the commit that added it.")),
});

export const GuardResult = Type.Object({
  ...header("guard"),
  strict: flag("Whether warnings fail the run."),
  filtered: Optional(flag("True if only some files were scanned.")),
  commits: Optional(count("With `--range`, how many commits it has.")),
  scanned: count("How many files were scanned. With `--range`, this counts the versions of files."),
  findings: list(Finding, "The findings. With `--range`, the oldest commit comes first."),
});

const Cause = oneOf(
  ["stale", "edited", "unknown"],
  "Why the member's copy differs. A `stale` copy is missing, or matches a past version of the template. An `edited` one matches none, so the change replaces a local edit. The cause is `unknown` if the template is uncommitted or in a shallow clone.",
);

const VersionChange = Type.Object({
  name: string("The action, pre-commit repository, image or package."),
  from: string("The member's version."),
  to: string("The version that replaces it."),
});
export type VersionChange = Static<typeof VersionChange>;

const Ahead = Type.Object({
  path: string("The file."),
  name: string("The action, pre-commit repository, image or package."),
  version: string("The member's version."),
  template: string("The template's version."),
});
export type Ahead = Static<typeof Ahead>;

export const ChangeReport = Type.Object({
  path: string("The file."),
  action: oneOf(["add", "update", "delete"], "What the change does to it."),
  cause: Optional(Cause),
  notes: Optional(list(string(), "Remarks on the change, if there are any.")),
  lowers: Optional(list(VersionChange, "The versions that the change lowers, if there are any.")),
  diff: Optional(string("The change, under `--diff`.")),
});

const Conflict = Type.Object({
  path: string("The file."),
  message: string("Why it is left alone. The repository's `messages` repeats this."),
  hash: string("The template's version, which `--take` puts in the lock."),
  diff: Optional(string("The template's change, under `--diff`.")),
});

export const Delivery = Type.Object({
  state: oneOf(
    [
      "written",
      "pushed",
      "created",
      "updated",
      "unchanged",
      "merged",
      "closed",
      "declined",
      "skipped",
      "held",
      "blocked",
      "deferred",
      "planned",
      "failed",
    ],
    "The change was `written` into a work tree or `pushed` to the base branch, or its pull request was `created`, `updated`, `unchanged`, `merged` under `--merge`, or `closed`. Otherwise it was `declined` by a person, `skipped` since the repository cannot take it, `held` by manual commits, `blocked` by the guard, `deferred` to a later run, `planned` under `--dry-run`, or it `failed`.",
  ),
  branch: stringOrNull("The branch, if there is one."),
  url: stringOrNull("The pull request's address, if there is one."),
});

const Wait = Type.Object({
  for: oneOf(
    ["time", "checks", "wave", "person"],
    "It waits for a later run, for checks, for an earlier wave of the rollout, or for a person.",
  ),
  reason: string("Why."),
});
export type Wait = Static<typeof Wait>;

const Wave = Type.Object({
  group: stringOrNull("Its group, or null for the last wave, which has all other repositories."),
  state: oneOf(
    ["done", "rolling", "waiting"],
    "It has the change, is getting it, or waits for an earlier wave.",
  ),
  repos: list(string(), "Those of its repositories that the run covered."),
  reason: Optional(string("What it waits for, unless it is done.")),
});
export type Wave = Static<typeof Wave>;

export const RepoReport = Type.Object({
  name: string("The member's name."),
  status: described(Status, "What xport found, before any delivery."),
  base: stringOrNull("The base branch, if it is known."),
  messages: list(string(), "What happened, or what went wrong."),
  warnings: list(string(), "Warnings about this repository."),
  changes: list(ChangeReport, "The changes that it needs."),
  conflicts: Optional(list(Conflict, "The `patch` files that are left alone, if there are any.")),
  ahead: Optional(
    list(
      Ahead,
      "Under `versions: newest`, its versions that are higher than the template's, if there are any.",
    ),
  ),
  delivery: Optional(
    described(Delivery, "The outcome, if you asked for a write and there was something to do."),
  ),
  waiting: Optional(
    described(Wait, "Why the rollout has deferred it, or under `--merge` why it is not merged yet."),
  ),
  findings: Optional(list(Finding, "The guard findings that the changes would add, if there are any.")),
  exempt: Optional(list(string(), "Those of the result's `files` that are not managed in this repository.")),
  opt_outs: Optional(
    list(
      Type.Object({ path: string("The glob or folder."), reason: string("The member's reason.") }),
      "The opt-outs in the member's own settings file, if there are any.",
    ),
  ),
  file: Optional(string("The fleet file, relative to the repository root.")),
  line: Optional(count("The line of the member's entry in the fleet file.")),
  fleet: Optional(string("The value of `--fleet`, if it was given. Suggested commands repeat it.")),
  target: Optional(
    Type.Object(
      { dir: string("The value of `--target`."), listed: flag("Whether the fleet lists that work tree.") },
      { description: "The work tree, if `--target` was given. Suggested commands repeat the flag." },
    ),
  ),
  rendered: Optional(
    list(string(), "The edited files that come from a `.tmpl`, if there are any. `lift` refuses them."),
  ),
  log: Optional(
    string("For `each`, the file with the command's output. Lines that contain a secret are hidden."),
  ),
  output: Optional(string("For `each`, the end of that file.")),
});

const WatchReport = Type.Object({
  name: string("The entry's name."),
  newest: stringOrNull("The newest value in the fleet, if there is one."),
  values: map(string(), "Each repository's value."),
});

export const SyncResult = Type.Object({
  ...header("sync"),
  command: oneOf(["sync", "each"], "Which result this is."),
  shard,
  files: Optional(list(string(), "Every path that the template has.")),
  watch: list(WatchReport, "One item for each `watch` entry of the fleet file."),
  repos: list(RepoReport, "One item for each member."),
  waves: Optional(list(Wave, "The waves in order, if the run followed a rollout.")),
  summary: described(Tally, "The counts of repositories."),
  warnings: runWarnings,
});

export const Mark = Type.Object({
  key: string(
    'What identifies the item from one run to the next. For a case, it is the JSON text of `[repo, "case", area, id, case key, port]`.',
  ),
  repo: string("The repository."),
  name: string("The item's name, for a reader."),
});

export const PullReport = Type.Object({
  repo: string("The repository."),
  number: count("The pull request's number."),
  url: string("Its address."),
  title: string("Its title."),
  kind: oneOf(["sync", "each"], "The command that opened it."),
  branch: string("Its branch."),
  base: string("The branch that it would be merged into."),
  head: string("The commit that xport looked at."),
  draft: flag("Whether it is a draft."),
  checks: oneOf(["passing", "failing", "pending", "none"], "The state of its checks."),
  review: oneOf(["approved", "changes_requested", "required", "none"], "The state of its review."),
  conflicts: described(
    nullable(flag()),
    "Whether it conflicts with its base. It is null while the forge has not worked that out.",
  ),
  manual_commits: flag("Whether the branch has commits that xport did not make."),
  replaces_edits: Optional(
    list(string(), "For a current cascade, the files in which it replaces a local edit."),
  ),
  lowers: Optional(list(VersionChange, "For a current cascade, the versions that it lowers.")),
  opened: string("The date on which it was opened, in UTC."),
  age_days: count("The whole days since then."),
  ready: flag("Whether `merge` would try it, as far as the rollout allows."),
  reasons: list(string(), "Why it is not ready."),
  state: Optional(
    oneOf(["merged", "closed", "planned", "left", "failed"], "What `merge` or `close` did with it."),
  ),
  messages: Optional(list(string(), "The reason for that state.")),
});

export const PrsResult = Type.Object({
  ...header("prs"),
  action: oneOf(["list", "merge", "close"], "What was asked for."),
  shard,
  prs: list(PullReport, "The open pull requests."),
  summary: Type.Object(
    {
      total: count("All of them."),
      ready: count("Those that are ready."),
      failing: count("Those whose checks fail."),
      pending: count("Those whose checks are pending."),
      changes_requested: count("Those in which a reviewer has asked for changes."),
      conflicts: count("Those that conflict with their base."),
      manual_commits: count("Those with manual commits."),
      merged: count("Those whose `state` is `merged`."),
      closed: count("Those whose `state` is `closed`."),
      planned: count("Those whose `state` is `planned`."),
      left: count("Those whose `state` is `left`."),
      failed: count("Those whose `state` is `failed`."),
    },
    { description: "The counts of pull requests." },
  ),
  errors: list(
    Type.Object({ repo: string("The repository."), message: string("What went wrong.") }),
    "The repositories that could not be read.",
  ),
  warnings: runWarnings,
});

export const ReportResult = Type.Object({
  ...header("report"),
  sync: described(nullable(SyncResult), "The merged result of `sync` or `each`, or null."),
  checks: list(RepoCheck, "One item for each repository, as in `check --fleet`."),
  matrices: Optional(
    list(JoinedMatrix, "One matrix for each `suite`, and for each row whose ports ran in separate jobs."),
  ),
  guard: Optional(described(GuardResult, "The merged result of `guard`, if there is one.")),
  errors: list(Problem, "Errors in the merge or from the forge, such as a missing shard."),
  warnings: list(string(), "Warnings about the merge or the forge."),
  since: Optional(
    Type.Object(
      {
        new: list(Mark, "What the earlier result did not have."),
        resolved: list(Mark, "What it had, and is now gone."),
      },
      { description: "With `--since`, the comparison with the earlier result." },
    ),
  ),
  pull_requests: Optional(
    list(
      Type.Object({
        ...Type.Partial(PullReport).properties,
        ...Type.Pick(PullReport, ["repo", "url", "opened"]).properties,
      }),
      "With `--issue` or a result of `prs`, the open pull requests. Only `repo`, `url` and `opened` are always present.",
    ),
  ),
  issue: Optional(
    Type.Object(
      {
        state: oneOf(
          ["opened", "edited", "unchanged", "closed", "reopened", "none"],
          "What happened to it. With `none`, all is in sync and there is no issue.",
        ),
        url: stringOrNull("Its address, or null if there is no issue."),
      },
      { description: "With `--issue`, the tracking issue." },
    ),
  ),
});

/** A run that cannot start prints this. */
export const FailedResult = Type.Object({ errors: list(Problem, "Why the run could not start.") });

export const SavedResult = Type.Union(
  [CheckResult, FleetCheckResult, SyncResult, GuardResult, ReportResult, FailedResult, PrsResult],
  {
    $schema: "http://json-schema.org/draft-07/schema#",
    description: "A result that xport printed as JSON.",
  },
);

export type Status = Static<typeof Status>;
export type Problem = Static<typeof Problem>;
export type Commit = Static<typeof Commit>;
export type RowReport = Static<typeof RowReport>;
export type ReportOf<K extends RowReport["kind"]> = Extract<RowReport, { kind: K }>;
/** The fields that only a report of this kind has. */
export type FieldsOf<K extends RowReport["kind"]> = Omit<ReportOf<K>, "kind" | keyof typeof commonRowFields>;
export type AreaSummary = Static<typeof AreaSummary>;
export type CheckResult = Static<typeof CheckResult>;
export type RepoCheck = Static<typeof RepoCheck>;
export type FleetCheckResult = Static<typeof FleetCheckResult>;
export type ReportResult = Static<typeof ReportResult>;
export type PrsResult = Static<typeof PrsResult>;
export type PullReport = Static<typeof PullReport>;
export type SavedResult = Static<typeof SavedResult>;
export type Finding = Static<typeof Finding>;
export type GuardResult = Static<typeof GuardResult>;
export type Mark = Static<typeof Mark>;
export type ChangeReport = Static<typeof ChangeReport>;
export type Conflict = Static<typeof Conflict>;
export type Cause = Static<typeof Cause>;
export type WatchReport = Static<typeof WatchReport>;
export type Delivery = Static<typeof Delivery>;
export type RepoReport = Static<typeof RepoReport>;
export type SyncResult = Static<typeof SyncResult>;
export type Tally = Static<typeof Tally>;
