// Each command's options are declared here, once. To add one, add an entry and run `npm run docs`. Its key is its name
// in the library and in the code, and its doc comment is what editors and the manual show.
// A flag that only the command line has, such as `--json`, is declared in the same way in scripts/cli/.
import { option, type ValuesOf } from "./option.ts";

const folder = {
  /** The folder to run in, like `-C`. The default is the process's working folder. */
  cwd: option.folder(),
};

const project = {
  ...folder,
  /** Uses this manifest instead of the nearest `xport.json`. */
  manifest: option.string("--manifest <file>", "the manifest, instead of the nearest xport.json"),
};

const fleet = {
  ...folder,
  /** Reads this fleet file instead of `fleet.yaml`. */
  fleet: option.string("--fleet <file>", "the fleet file, instead of fleet.yaml"),
};

export const selection = {
  /** Selects only the repositories in these groups. */
  groups: option.list("--group <name>", "only this group's repositories"),
  /**
   * Selects only one part of the fleet, such as `2/4`, or `{ index: 2, count: 4 }` in the library. The first part is 1.
   * A repository's part follows from its name, so it stays the same as the fleet grows.
   */
  shard: option.shard("--shard <i/n>", "only the i-th of n parts of the fleet"),
  /** How many repositories are processed at once. The default is 8. */
  jobs: option.positive("--jobs <n>", "how many repositories to process at once (default: 8)"),
};

const members = {
  /** Selects the members with these names. A repository's name selects all its entries. The default is all. */
  repos: option.list("[repos...]", "members by name; default: all"),
  ...fleet,
  ...selection,
};

const delivery = {
  /** Shows each change as a diff. */
  diff: option.boolean("--diff", "show each change"),
  /** Makes the guard's warnings stop a delivery, as its errors do. */
  strict: option.boolean("--strict", "let the guard's warnings stop a delivery too"),
  /** Shows what would be delivered, and writes nothing. */
  dryRun: option.boolean("--dry-run", "say what would be delivered, and write nothing"),
  /** Opens at most this many new pull requests. The other repositories are `deferred`. */
  limit: option.count("--limit <n>", "open at most this many new pull requests"),
  /** Overwrites manual commits on the branch, and proposes again a change that was declined. */
  force: option.boolean(
    "--force",
    "overwrite manual commits on the branch, and propose again what was declined",
  ),
};

export type CheckOptions = ValuesOf<typeof CheckOptions>;
export const CheckOptions = {
  ...project,
  /** Reads each upstream from its URL, through the cache, instead of from its submodule. */
  remote: option.boolean("--remote", "ask each upstream itself, instead of its submodule"),
  /**
   * Reads from its URL each upstream that has no checkout, or a shallow one. It reuses a recent answer, and falls back on
   * the last one if the upstream cannot be reached. [The gate](../guides/gate.md#the-gate) has the details.
   */
  fetch: option.boolean("--fetch", "ask only the upstreams that have no full checkout, at most once a day", {
    conflicts: ["remote"],
  }),
  /** With `--fetch`, reuses an answer that is younger than this many days. The default is 1, and 0 always asks. */
  maxAge: option.count("--max-age <days>", "with --fetch: reuse an answer that is younger (default: 1)"),
  /** Reads nothing outside the repository, for a branch that you do not trust. */
  confine: option.boolean("--confine", "read nothing outside the repository, for an untrusted branch"),
  /** Warns where another upstream commit is clearly closer to a copy than its fork point. */
  verifyForks: option.boolean(
    "--verify-forks",
    "warn where another commit is clearly closer to a copy than its fork point",
  ),
  /**
   * Also fetches the history of a pin that the remote's tags alone can judge, to look for security fixes in it.
   * `--fail-on security` implies it.
   */
  security: option.boolean("--security", "look for security fixes even where that fetches a pin's history"),
  /** Runs the manifest's commands: the cases on every port, and the fixtures. */
  run: option.boolean("--run", "run the manifest's commands: cases on every port, and fixtures"),
  /** With `--run`, runs only the cases whose id or key matches, and no fixtures. It may be a glob. */
  case: option.string("--case <id>", "with --run: only the cases with this id or key; it may be a glob"),
  /** Checks only these ports, and so only the `lang-parity` rows. */
  ports: option.list("--port <name>", "only this port of the lang-parity rows", { nonEmpty: true }),
  /** Records today's failures in the baselines. Those of cases need `--run`. */
  updateBaseline: option.boolean("--update-baseline", "record today's failures as known; cases need --run"),
  /** With `--run`, overwrites the snapshots that differ. */
  updateSnapshots: option.boolean("--update-snapshots", "with --run: rewrite the snapshots that differ"),
  /** Makes a row with a warning an error. A warning about the manifest itself stops the run. */
  strict: option.boolean("--strict", "treat rows with warnings as errors"),
  /** Checks only the rows of these areas. */
  areas: option.list("--area <name>", "only rows of this area"),
  /** Checks only the rows of these kinds. */
  kinds: option.list("--kind <kind>", "only rows of this kind"),
  /** Checks only these rows. If several areas have an id, write `area:id`. */
  ids: option.list("--id <id>", "only this row; area:id where the id is ambiguous"),
  /**
   * Reports the input and the answers of passing cases too, which suits an HTML report. The command does so under
   * `--format html`, and under `--json --verbose`.
   */
  allAnswers: option.boolean(),
  /** Adds `component` to each fork and pin, which the format `cyclonedx` needs. The command does so under that format. */
  components: option.boolean(),
};

export type FleetCheckOptions = ValuesOf<typeof FleetCheckOptions>;
export const FleetCheckOptions = {
  ...members,
  /** Makes a row with a warning an error. */
  strict: CheckOptions.strict,
  /** Also fetches the history of release pins, to look for security fixes in it. */
  security: CheckOptions.security,
};

export type AddOptions = ValuesOf<typeof AddOptions>;
export const AddOptions = {
  /** The upstream: a git URL, a folder, an alias from the manifest, or else `owner/name` on GitHub. */
  repo: option.string("<repo>", "the upstream: a git URL, a folder, an alias, or owner/name on GitHub"),
  /** Your copy. If it does not exist, the newest release is copied there. */
  local: option.string("<local>", "our copy; if it does not exist, the newest release is copied there"),
  /** The original's path in the upstream, where `.` is the whole upstream. By default, it is found by content. */
  from: option.string("--from <path>", "the original's path in the upstream (default: found by content)"),
  /**
   * The tag, branch or commit that was copied. A branch also becomes the upstream's `branch`. By default, the commit is
   * found by content.
   */
  at: option.string("--at <ref>", "the tag, branch or commit that was copied (default: found by content)"),
  /** The new row's id. The default is the copy's name. */
  id: option.string("--id <id>", "the new row's id (default: the copy's name)"),
  ...folder,
  /** Extends or creates this manifest instead of the nearest `xport.json`. */
  manifest: project.manifest,
  /** Shows what was found, and writes nothing. */
  dryRun: option.boolean("--dry-run", "show what was found, and write nothing"),
};

export type AddAllOptions = ValuesOf<typeof AddAllOptions>;
export const AddAllOptions = {
  /** With `--all`, the folders that hold the copies. By default, the whole repository is searched. */
  dirs: option.list("[dirs...]", "with --all, the folders that hold the copies"),
  ...folder,
  /** Extends or creates this manifest instead of the nearest `xport.json`. */
  manifest: project.manifest,
  /** Shows what was found, and writes nothing. */
  dryRun: AddOptions.dryRun,
};

export type DiffOptions = ValuesOf<typeof DiffOptions>;
export const DiffOptions = {
  /** The row. If several areas have the id, write `area:id`. */
  id: option.string("<id>", "the row; area:id where the id is ambiguous"),
  ...project,
  /** Shows how your copy differs from its fork point instead, and exits 0. */
  local: option.boolean("--local", "compare the local copy with its fork point instead"),
  /** Reads the upstream from its URL. By default, `diff` reads the submodule, as `check` does. */
  remote: option.boolean("--remote", "ask the upstream itself, instead of the submodule"),
};

export type CheckoutOptions = ValuesOf<typeof CheckoutOptions>;
export const CheckoutOptions = {
  /** The upstreams, by alias or by their submodule's path. The default is every upstream that has a submodule. */
  upstreams: option.list("[upstreams...]", "aliases or submodule paths; default: all"),
  ...project,
};

export type UpdateOptions = ValuesOf<typeof UpdateOptions>;
export const UpdateOptions = {
  /** The rows to update. The default is every pin, fork and specification. */
  ids: option.list("[ids...]", "rows; default: every pin, fork and specification"),
  ...project,
  /**
   * Moves the named rows to a tag, branch or commit. This works under any policy, and can move backwards or to another
   * branch.
   */
  to: option.string("--to <ref>", "move to this tag, branch or commit, under any policy"),
  /**
   * Moves only to releases, or commits of the branch, that are at least this many days old. A row that this leaves
   * behind is `held`.
   */
  minAge: option.count("--min-age <days>", "skip releases and commits that are younger than this", {
    conflicts: ["to"],
  }),
  /**
   * Records the new `forked_at_sha` or `spec_sha` without a merge, after you have applied the changes by hand. Add
   * `--to`, so that you do not accept commits newer than those you have seen.
   */
  accept: option.boolean("--accept", "record the new fork point or spec_sha, after catching up by hand", {
    conflicts: ["conflicts"],
  }),
  /** Writes conflict markers into your copy, and does not change the fork point. */
  conflicts: option.boolean("--conflicts", "write conflict markers, and leave the fork point"),
  /** Settles each conflicting file by taking all of it from this side. The result lists the edits that this drops. */
  take: option.choice(["upstream", "ours"], "--take <side>", "settle conflicting files by taking this side", {
    conflicts: ["accept"],
  }),
  /** With `--take`, settles only the files that match this glob. */
  path: option.string("--path <glob>", "with --take: only these files"),
  /** Merges a file of the one named fork from this upstream commit, as an entry in `bases` does. The file's path is from the project's root. */
  base: option.repeated("--base <file=sha>", "merge this file from that commit; repeatable", {
    conflicts: ["mark"],
  }),
  /** Runs the rows' `after` commands. Without it, a row that has some is `held`. */
  run: option.boolean("--run", "run the rows' after commands"),
  /** Records these upstream commits of the one named row as handled. A SHA may be abbreviated. */
  mark: option.repeated("--mark <sha>", "record that this upstream commit is handled; repeatable", {
    nonEmpty: true,
  }),
  /** Says what was done about the marked commits. */
  as: option.choice(["ported", "skipped"], "--as <status>", "with --mark: what was done"),
  /** Says why, and is stored with each mark. A skipped commit needs a note. */
  note: option.string("--note <text>", "with --mark: a remark, which a skipped commit needs"),
  /** Opens one pull request per row, and leaves the checkout alone. */
  pr: option.boolean("--pr", "open one pull request per row, and leave the checkout alone"),
  /** With `--pr`, opens at most this many new pull requests. */
  limit: option.count("--limit <n>", "with --pr: open at most this many"),
  /** With `--pr`, overwrites manual commits on a branch, and proposes again a change that was declined. */
  force: option.boolean("--force", "with --pr: overwrite manual commits on a branch"),
  /** With `--pr`, how many rows are processed at once. The default is 4. */
  jobs: option.positive("--jobs <n>", "with --pr: how many rows to process at once (default: 4)"),
  /** Makes the guard's warnings stop an update, as its errors do. */
  strict: option.boolean("--strict", "let the guard's warnings stop an update too"),
  /** Shows what would change, and writes nothing. */
  dryRun: option.boolean("--dry-run", "say what would change, and write nothing"),
  /** Shows each change as a diff. */
  diff: delivery.diff,
};

export type FuzzOptions = ValuesOf<typeof FuzzOptions>;
export const FuzzOptions = {
  /** The `lang-parity` row. If several areas have the id, write `area:id`. */
  id: option.string("<id>", "the lang-parity row; area:id where the id is ambiguous"),
  /** How many inputs to try. The default is 10,000, or no limit with `--time`. */
  runs: option.positive("--runs <n>", "how many inputs to try (default: 10000, or no limit with --time)"),
  /**
   * Ends the search and the shrinking after this many seconds. Building the ports and confirming the findings take
   * extra time.
   */
  time: option.seconds("--time <seconds>", "stop searching and shrinking after this long"),
  /** Repeats the inputs of an earlier run. Without it, xport picks a seed and reports it. */
  seed: option.integer("--seed <n>", "repeat the inputs of an earlier run (default: a random seed)"),
  /** Adds the findings to this case file. */
  save: option.string("--save <file>", "add the findings to this case file"),
  /** Runs only these ports. A `reference` always runs. */
  ports: option.list("--port <name>", "only this port; give at least two", { nonEmpty: true }),
  ...project,
};

export type InventoryOptions = ValuesOf<typeof InventoryOptions>;
export const InventoryOptions = {
  /** Lists only the paths that match one of these globs or folders, and also those that one repository alone has. */
  paths: option.repeated("--path <glob>", "only these paths, and also those that one repository has"),
  /** Shows each variant against the most common, with secrets hidden. */
  diff: option.boolean("--diff", "show each variant against the most common"),
  /** Lists the MCP servers, hooks and permission modes of coding agents instead of the paths. */
  agents: option.boolean(
    "--agents",
    "list the MCP servers, hooks and permission modes of coding agents instead",
  ),
  /** Writes a template into this folder, with each file that more than half of the repositories agree on. */
  adopt: option.string(
    "--adopt <dir>",
    "write there each file that more than half of the repositories agree on",
  ),
  /** Makes `--adopt` take the version of each file that is newest in the repositories' histories, and not the most common. */
  newest: option.boolean("--newest", "adopt each file's newest version, and not the most common"),
  /** Says what `--adopt` would write, and writes nothing. */
  dryRun: option.boolean("--dry-run", "say what --adopt would write, and write nothing"),
  /** Lets the guard's warnings keep a file from being adopted too. */
  strict: option.boolean("--strict", "let the guard's warnings keep a file from being adopted too"),
  ...members,
};

export type SyncOptions = ValuesOf<typeof SyncOptions>;
export const SyncOptions = {
  /**
   * Delivers the changes into work trees, by pull request, or onto the base branch, as `--fix`, `--pr` and `--push` do.
   * By default, they are only reported.
   */
  deliver: option.choice(["fix", "pr", "push"]),
  /** With `--pr`, also merges the pull requests that are safe to merge without a person. */
  merge: option.boolean("--merge", "with --pr: also merge those that are safe, wave by wave"),
  /** Checks only the work tree in this folder, offline. Use it in a member's own CI. */
  target: option.string(
    "--target <dir>",
    "check only the work tree in this folder, without using the network",
  ),
  /** Ends the conflicts of the repositories that you name, by taking this side. */
  take: option.choice(
    ["template", "member"],
    "--take <side>",
    "end the conflicts of REPO by taking this side",
  ),
  /** With `--take`, ends only the conflicts in the files that match this glob. */
  path: option.string("--path <glob>", "with --take, end only the conflicts in these files"),
  ...members,
  ...delivery,
};

export type LiftOptions = ValuesOf<typeof LiftOptions>;
export const LiftOptions = {
  /** The member, by name. */
  repo: option.string("<repo>", "the member, by name"),
  /** The file, as the repository has it. */
  path: option.string("<path>", "the file, as the repository has it"),
  /** Raises the template's versions to the newest in the fleet, instead of lifting one file. It takes no arguments. */
  versions: option.boolean("--versions", "raise the template's versions to the newest in the fleet"),
  ...fleet,
  /** Shows the change, and writes nothing. */
  dryRun: option.boolean("--dry-run", "show the change, and write nothing"),
};

export type EachOptions = ValuesOf<typeof EachOptions> & { command: string[] };
export const EachOptions = {
  /** Delivers what the command changed, by pull request. It needs `--title`. */
  pr: option.boolean("--pr", "deliver what the command changed, by pull request"),
  /** The title of the pull requests. */
  title: option.string("--title <text>", "the title of the pull requests"),
  /** Starts the body of each pull request with this Markdown. */
  body: option.string("--body <text>", "Markdown that starts their body"),
  /** The branch is `xport/each-NAME`. By default, the name is made from the title. */
  name: option.string("--name <name>", "the branch is xport/each-NAME (default: made from the title)"),
  /** The time limit for one repository. The default is 600. */
  timeoutSeconds: option.positive("--timeout <seconds>", "the time limit for one repository (default: 600)"),
  /** The folder for each repository's log. The default is a new temporary folder. */
  logDir: option.string("--log-dir <dir>", "where the logs go (default: a new temporary folder)"),
  ...members,
  /** How many repositories are processed at once. The default is 4. */
  jobs: option.positive("--jobs <n>", "how many repositories to process at once (default: 4)"),
  ...delivery,
};

export type PrsOptions = ValuesOf<typeof PrsOptions>;
export const PrsOptions = {
  /** What to do with the pull requests. The default is to list them. The command takes it as its first word. */
  action: option.choice(["list", "merge", "close"]),
  /** Selects only the pull requests from these branches. */
  branches: option.list("--branch <name>", "only the pull requests from this branch"),
  /** How to merge. The default is the fleet file's `pull_request.merge_method`. */
  method: option.choice(
    ["squash", "merge", "rebase"],
    "--method <method>",
    "how to merge (default: pull_request.merge_method)",
  ),
  /** Says what would be merged or closed, and writes nothing. */
  dryRun: option.boolean("--dry-run", "say what would be merged or closed, and write nothing"),
  /** Merges or closes at most this many. */
  limit: option.count("--limit <n>", "merge or close at most this many"),
  ...members,
};

export type ReportOptions = ValuesOf<typeof ReportOptions>;
export const ReportOptions = {
  /** The saved JSON results of `check`, `sync`, `each`, `prs`, `guard` or `report`, which may be shards. */
  files: option.list("<files...>", "results of check, sync, each, prs, guard or report, shards too", {
    nonEmpty: true,
  }),
  /** Marks what is new and what is resolved since this saved result. */
  since: option.string("--since <file>", "mark what is new and what is resolved since this result"),
  /** Takes this port's copy of a suite for the current one. By default, a suite is the union of the ports' cases. */
  reference: option.string("--reference <port>", "the port whose copy of a suite is current"),
  /** Writes an SVG badge with each port's pass rate into this folder. */
  badges: option.string("--badges <dir>", "write an SVG badge for each port there"),
  /** Keeps one tracking issue in this repository, which is given as `owner/name`. */
  issue: option.string("--issue <owner/name>", "keep one tracking issue in that repository"),
  ...folder,
  /** Takes the forge from this fleet file instead of `fleet.yaml`. */
  fleet: option.string("--fleet <file>", "the fleet file that names the forge, instead of fleet.yaml"),
};

export type GuardOptions = ValuesOf<typeof GuardOptions>;
export const GuardOptions = {
  ...folder,
  /** The files or folders to scan. The default is all tracked files. */
  paths: option.list("[paths...]", "files or folders; default: all tracked files"),
  /** Scans what is staged, instead of the work tree. */
  staged: option.boolean("--staged", "scan what is staged, instead of the work tree"),
  /** Scans what each commit of `A..B` adds, instead of the work tree, as in a pre-push hook. */
  range: option.string("--range <A..B>", "scan what each of these commits adds, instead of the work tree"),
  /** Makes a warning fail the run too, with exit code 2. */
  strict: option.boolean("--strict", "fail on warnings too"),
};
