// xport prints these results as JSON but never reads them back, so they have types and no schema.
import type { CommitMark } from "./manifest.ts";
import type { Row, UpstreamEntry } from "./manifest.ts";
import type { ChangeReport, Commit, Delivery, Finding, RowReport } from "./results.ts";

/** The settings that decide how one path is synced in one repository. */
export interface Explanation {
  /** The layer that gives the file, or null if none does. */
  layer: string | null;
  /** The template's file in that layer. */
  source: string | null;
  /** Under `layers: merge`, the earlier layers that give their part of the file too. */
  merged_with?: string[];
  /** The other layers that have the path. */
  passed_over: {
    /** The layer. */
    layer: string;
    /** Why it is not used. */
    reason: string;
  }[];
  /** The mode in which the path is synced. */
  mode: string;
  /** The rule that matches the path, or null. */
  rule: {
    /** The rule's `path`. */
    path: string;
    /** Its line in the fleet file. */
    line: number;
    /** Its `prune` setting. */
    prune: boolean;
  } | null;
  /** Why the repository has opted out of the path, or null if it has not. */
  opt_out: string | null;
  /** The member's variables by name, if the path is rendered. */
  vars: Record<
    string,
    {
      /** The value. */
      value: unknown;
      /** Where it was set. */
      from: string;
    }
  >;
}

export interface ExplainResult {
  /** The format's version. */
  version: 1;
  /** Which result this is. */
  command: "explain";
  /** The path that was asked about. */
  path: string;
  /** One item for each member. It has either `error` or the other fields. */
  repos: ({
    /** The member's name. */
    name: string;
  } & (
    | Explanation
    | {
        /** Why the path could not be explained. */
        error: string;
      }
  ))[];
}

/** A file of a copy that is not simply the upstream's file at the fork point. */
export interface CopyFile {
  /** Its path from the project root. */
  path: string;
  /** It is `edited`, equals an `older` or a `newer` upstream version, is `moved` from another upstream path, or is our `own`. */
  class: "edited" | "older" | "newer" | "moved" | "own";
  /** For an `older` or a `newer` file, an upstream commit that has this version. For an `edited` one, its entry in `bases`. */
  commit?: string;
  /** For a `moved` file, its path in the upstream. */
  upstream_path?: string;
  /** For an `edited` file, how many lines were added or removed. */
  lines?: number;
}

export interface UpdateReport {
  /** The row's kind. */
  kind: RowReport["kind"];
  /** The row's area. */
  area: string;
  /** The row's id. */
  id: string;
  /** `held` and `conflict` need review. A held pin may still have moved as far as its policy allows. */
  state: "updated" | "planned" | "unchanged" | "held" | "conflict" | "blocked" | "error";
  /** The tag or commit at which the row was, or null if it does not move. */
  from: string | null;
  /** The tag or commit to which it moves, or null if it does not move. */
  to: string | null;
  /** The reasons for the state. */
  messages: string[];
  /** Warnings about this row. */
  warnings: string[];
  /** The files that change. */
  changes: ChangeReport[];
  /** The upstream commits that a fork or a specification has to take over. */
  commits?: Commit[];
  /** A fork's files that were not the upstream's at the fork point. The edits of an `edited` one are kept, unless `dropped` has it. */
  files?: CopyFile[];
  /** The files whose edits `--take upstream` dropped, or whose upstream changes `--take ours` dropped. */
  dropped?: {
    /** The file. */
    path: string;
    /** What was dropped. */
    diff: string;
  }[];
  /** The commits that `--mark` recorded. */
  marked?: (Commit & CommitMark)[];
  /** The conflicting regions, with their markers. */
  conflict?: string;
  /** The guard findings that the changes would add. */
  findings?: Finding[];
  /** The command to run next. */
  next?: string;
  /** With `--pr`, the outcome. */
  delivery?: Delivery;
}

export interface UpdateResult {
  /** The format's version. */
  version: 1;
  /** Which result this is. */
  command: "update";
  /** One item for each row. */
  rows: UpdateReport[];
  /** If a moved gitlink was staged, the command that stages the files that belong in the same commit. */
  next?: string;
}

export interface DiffResult {
  /** The format's version. */
  version: 1;
  /** Which result this is. */
  command: "diff";
  /** The row's area. */
  area: string;
  /** The row's id. */
  id: string;
  /** The commit at which the diff starts. */
  from: string;
  /** The commit at which it ends, or null if it ends at the local copy. */
  to: string | null;
  /** The diff, with any control characters left in it. */
  diff: string;
  /** Warnings about the comparison. */
  warnings: string[];
}

export interface AddResult {
  /** The format's version. */
  version: 1;
  /** Which result this is. */
  command: "add";
  /** It is `planned` with `--dry-run`. */
  state: "written" | "planned";
  /** The new row's id. */
  id: string;
  /** Your copy, as in the new row. */
  local: string;
  /** The upstream's alias, as in the new row. */
  upstream: string;
  /** The original's path, as in the new row. */
  upstream_path: string;
  /** The fork point, as in the new row. */
  forked_at_sha: string;
  /** The fork point's tag, or null. */
  tag: string | null;
  /** How many lines were added or removed, in the files that both sides have. */
  differing_lines: number;
  /** The copy's files that are not the upstream's at the fork point. */
  files?: CopyFile[];
  /** What later checks compare the copy with. */
  follows?: {
    /** The upstream's branch, or null for its default branch. */
    branch: string | null;
    /** A tag of the family of releases that is followed, or null if every commit of the branch counts. */
    releases_like: string | null;
  };
  /** How many files a new copy has. It is 0 for a copy that existed. */
  copied: number;
  /** The manifest's path, from the working folder. */
  manifest: string;
  /** The upstreams that the manifest gains, by alias. */
  upstreams: Record<string, UpstreamEntry>;
  /** The rows that it gains. */
  rows: Row[];
  /** Warnings about what was found. */
  warnings: string[];
  /** The command to run next. */
  next: string;
}

export interface CheckoutResult {
  /** The format's version. */
  version: 1;
  /** Which result this is. */
  command: "checkout";
  /** One report for each submodule. */
  submodules: CheckoutReport[];
  /** Warnings about the run. */
  warnings: string[];
}

export interface CheckoutReport {
  /** The upstream's alias. */
  upstream: string;
  /** The submodule's path. */
  path: string;
  /** It was `cloned`, `moved` to its pin or `unchanged`. Otherwise local work `held` it, or there was an `error`. */
  state: "cloned" | "moved" | "unchanged" | "held" | "error";
  /** The commit that it is at now, or null. */
  commit: string | null;
  /** Why it was held, what went wrong, or what deserves a look. */
  messages: string[];
}

export interface InitResult {
  /** The format's version. */
  version: 1;
  /** Which result this is. */
  command: "init";
  /** The files that were written. */
  written: string[];
  /** The files that already existed. */
  kept: string[];
  /** With `--with`, the change to each existing file in `written`, as a diff. */
  diffs?: Record<string, string>;
  /** With `--with`, what is left for you to do. */
  steps?: string[];
  /** With `--import`, what was written into the fleet file. */
  imported?: {
    /** How many entries `repos` has. */
    repos: number;
    /** How many entries `templates` has. */
    templates: number;
  };
  /** Warnings about the run. */
  warnings: string[];
}

export interface LiftResult {
  /** The format's version. */
  version: 1;
  /** Which result this is. */
  command: "lift";
  /** The member. */
  repo: string;
  /** The file, as the repository has it. */
  path: string;
  /** The template's file, relative to the fleet file. */
  file: string;
  /** What happened to it. With `planned` (under `--dry-run`) or `conflict`, the exit code is 2. */
  state: "written" | "planned" | "unchanged" | "conflict";
  /** The change to the template's file, or the conflict. */
  diff: string;
}

export interface LiftedVersion {
  /** The template's file, relative to the fleet file. */
  file: string;
  /** The action, pre-commit repository, image or package. */
  name: string;
  /** The template's version. */
  from: string;
  /** The newest version in the fleet. */
  to: string;
  /** The member that it came from. */
  repo: string;
  /** The commit that is pinned, if one is. That it is this version is only the member's word. */
  commit?: string;
}

export interface LiftVersionsResult {
  /** The format's version. */
  version: 1;
  /** Which result this is. */
  command: "lift-versions";
  /** What happened to the template. With `planned` (under `--dry-run`), the exit code is 2. */
  state: "written" | "planned" | "unchanged";
  /** The versions that are raised. */
  raised: LiftedVersion[];
  /** The change to the template. */
  diff: string;
  /** The higher versions that were left out, and why. */
  warnings: string[];
  /** The members that could not be read. If there are any, the exit code is 1. */
  errors: string[];
}

export type FuzzAnswer =
  | {
      /** The port's output. */
      output: unknown;
      /** The output as JSON text, if `output` cannot show a number as the port wrote it. */
      output_json?: string;
    }
  | {
      /** The message with which the port rejected the input. */
      error: string;
    }
  | {
      /** How the port crashed. */
      crash: string;
    }
  | {
      /** How the port hung. */
      hang: string;
    };

export interface FuzzFinding {
  /** How the ports failed. */
  kind: "crash" | "hang" | "disagreement";
  /** The shrunk input. A number that a double would change is a string here. */
  input: unknown;
  /** The input as JSON text, with every number as the ports got it. */
  input_json: string;
  /**
   * Each port's answer, which has one of `output`, `error`, `crash` and `hang`. Secrets are hidden, and an answer is cut
   * after 4,000 characters.
   */
  answers: Record<string, FuzzAnswer>;
  /** The groups of ports whose answers match. */
  agree: string[][];
  /** How many inputs failed in this way. */
  count: number;
  /** False if the failure did not recur in a fresh process. */
  confirmed: boolean;
  /** False if shrinking stopped at one of its limits. */
  minimal: boolean;
}

export interface FuzzResult {
  /** The format's version. */
  version: 1;
  /** Which result this is. */
  command: "fuzz";
  /** The row's area. */
  area: string;
  /** The row's id. */
  id: string;
  /** The seed, which repeats the run. */
  seed: number;
  /** How many inputs were tried. */
  runs: number;
  /** The ports that ran. */
  ports: string[];
  /** How many inputs every port rejected. */
  rejected: number;
  /** The findings. Crashes and hangs come first, and then the most frequent. */
  findings: FuzzFinding[];
  /** How many findings were left out, since the cases hold them already. */
  known: number;
  /** With `--save`, what was saved. */
  saved?: {
    /** The case file. */
    file: string;
    /** How many cases it gained. */
    added: number;
  };
  /** Warnings about the run. */
  warnings: string[];
  /** What went wrong. With an error, the exit code is 1. */
  errors: string[];
}
