import type { Row, RowOf } from "../../../schema/manifest.ts";
import type { UpdateReport } from "../../../schema/command-results.ts";
import type { ManifestRow } from "../../config/manifest.ts";
import type { Change } from "../../deliver/change.ts";

export type Following = RowOf<"file-fork"> | RowOf<"spec-conformance">;

export interface UpdateChoices {
  /** A tag, branch or commit to move to, under any policy. */
  to?: string;
  /** Lets a release, or a branch's commit, soak for this many days first. */
  minAge?: number;
  /** Records the new fork point or `spec_sha`, without merging. */
  accept?: boolean;
  /** Writes conflict markers, and leaves the fork point. */
  conflicts?: boolean;
  /** Says what would change, and writes nothing. */
  dryRun?: boolean;
}

export type PinPlan = RowPlan<RowOf<"version-pin">>;

/** Planning reads no clock. */
export type TimedChoices = UpdateChoices & { now: number };

/** Where a submodule is to stand. */
export interface Target {
  commit: string;
  tag?: string;
}

/** What is to become of one row. */
export class RowPlan<R extends Row = Row> {
  /** New values for the row's keys; undefined removes one. */
  edits: Record<string, string | undefined> = {};
  /** To the row's own files. */
  changes: Change[] = [];
  readonly report: UpdateReport;

  constructor(readonly placed: ManifestRow<R>) {
    const { row, area } = placed;
    this.report = {
      kind: row.kind,
      area,
      id: row.id,
      state: "unchanged",
      from: null,
      to: null,
      messages: [],
      warnings: [],
      changes: [],
    };
  }

  get row(): R {
    return this.placed.row;
  }

  get advances(): boolean {
    return this.report.to !== null;
  }

  /** A row that needs a person still does. */
  advance(from: string, to: string, edits: RowPlan["edits"]): void {
    const { state } = this.report;
    Object.assign(this.report, { state: state === "unchanged" ? "updated" : state, from, to });
    this.edits = edits;
  }

  /** It may have advanced as far as it can by itself. */
  needsPerson(message: string, next?: string, state: "held" | "conflict" = "held"): void {
    Object.assign(this.report, { state }, next && { next });
    this.report.messages.push(message);
  }

  /** Takes back all that was planned, and the command that was to follow it. */
  giveUp(state: "held" | "blocked" | "error", message: string, next?: string): void {
    Object.assign(this, { edits: {}, changes: [] });
    delete this.report.next;
    Object.assign(this.report, { state, from: null, to: null }, next && { next });
    this.report.messages.push(message);
  }
}
