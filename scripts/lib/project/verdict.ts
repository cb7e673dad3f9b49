import type { RowKind, RowOf } from "../../../schema/manifest.ts";
import type { Commit, Component, FieldsOf, Status } from "../../../schema/results.ts";
import type { ManifestRow } from "../config/manifest.ts";
import { NotFoundError, type Project } from "./project.ts";
import { getMessage } from "../system/error.ts";

/** Collects what a check finds about one row. An error outranks drift. */
export class Verdict<Fields = unknown> {
  severity: Status = "ok";
  readonly messages: string[] = [];
  readonly warnings: string[] = [];
  readonly diffs: { title: string; diff: string }[] = [];
  /** The report suggests this command. */
  next?: string;
  /** This is false if the row was not compared, or only in part. */
  checked = true;
  /** This is the time of the upstream's answer, if that came from the cache. */
  fetchedAt?: string;
  security?: Commit[];
  component?: Component;

  constructor(
    readonly fields: Fields,
    readonly row: ManifestRow,
  ) {}

  error(message: string, next?: string): void {
    if (this.severity !== "error") this.next = next;
    this.severity = "error";
    this.messages.push(message);
  }

  recordFailure(error: unknown): undefined {
    this.error(getMessage(error), error instanceof NotFoundError ? error.next : undefined);
  }

  drift(message: string, next?: string): void {
    if (this.severity === "ok") [this.severity, this.next] = ["drift", next];
    this.messages.push(message);
  }

  /** A note says what the run did, and is neither drift nor an error. */
  note(message: string): void {
    this.messages.push(message);
  }

  diff(title: string, diff: string): void {
    this.diffs.push({ title, diff });
  }

  /** Warns that a comparison was left out. */
  skip(message: string): void {
    this.checked = false;
    this.warn(message);
  }

  /** A warning is for a claim that could not be verified, or that points at nothing. */
  warn(message: string): void {
    if (!this.warnings.includes(message)) this.warnings.push(message);
  }
}

export interface Checker<K extends RowKind, P extends Project = Project> {
  /** Returns the report's initial fields, so that a row which fails early still has them all. */
  fields(row: RowOf<K>): FieldsOf<K>;
  /** Whatever this throws becomes the row's error. */
  check(row: RowOf<K>, verdict: Verdict<FieldsOf<K>>, project: P): Promise<void>;
}
