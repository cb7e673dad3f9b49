import type { RowKind, RowOf } from "../../../../schema/manifest.ts";
import type { FieldsOf, Status } from "../../../../schema/results.ts";
import type { ManifestRow } from "../../../config/manifest.ts";
import type { Project } from "../../../project/project.ts";

/** What is found about one row. An error outranks drift. */
export class Verdict<Fields = unknown> {
  severity: Status = "ok";
  readonly messages: string[] = [];
  readonly warnings: string[] = [];
  readonly diffs: { title: string; diff: string }[] = [];
  /** The command that comes next. */
  next?: string;

  constructor(
    readonly fields: Fields,
    readonly row: ManifestRow,
  ) {}

  error(message: string, next?: string): void {
    if (this.severity !== "error") this.next = next;
    this.severity = "error";
    this.messages.push(message);
  }

  drift(message: string, next?: string): void {
    if (this.severity === "ok") [this.severity, this.next] = ["drift", next];
    this.messages.push(message);
  }

  diff(title: string, diff: string): void {
    this.diffs.push({ title, diff });
  }

  /** For a claim that could not be verified, or that points at nothing. */
  warn(message: string): void {
    if (!this.warnings.includes(message)) this.warnings.push(message);
  }
}

export interface Checker<K extends RowKind> {
  /** The report's fields before anything is found, so that a row which fails early still has them all. */
  fields(row: RowOf<K>): FieldsOf<K>;
  /** Whatever this throws becomes the row's error. */
  check(row: RowOf<K>, verdict: Verdict<FieldsOf<K>>, project: Project): Promise<void>;
}
