import type { Cause, ChangeReport, Delivery } from "../../schema/results.ts";
import type { Snapshot } from "../snapshot/snapshot.ts";
import { type Entry, MODE } from "../git/objects.ts";
import { sha256 } from "../system/hash.ts";
import { compareStrings } from "../system/collections.ts";

const CHOSEN = "chosen_";

export interface FileContent {
  /** As git stores them; for a link, its target; for a submodule, its commit. */
  bytes: Buffer;
  mode: string;
}

/** One step of a plan. Every command that writes ends in a list of these. */
export interface Change {
  path: string;
  action: ChangeReport["action"];
  /** Absent for `add`. */
  before?: Entry;
  /** Absent for `delete`. */
  after?: FileContent;
  /** Where the repository owns part of the file: the part that is the change. */
  managedPartKey?: string;
  /** What it replaces is a past version of the template, which git can give back from there. */
  matchesPastTemplate?: boolean;
  /** A person chose it, as with `--to`, so a run that knows nothing of that choice must not replace it. */
  userRequested?: boolean;
  cause?: Cause;
  /** Such as "retired from the template". */
  notes?: string[];
}

/** What became of a plan, and what a person should know of it. */
export interface DeliveryOutcome {
  delivery?: Delivery;
  messages?: string[];
  warnings?: string[];
}

/** Several steps' outcomes as one. The last delivery stands. */
export function mergeOutcomes(...steps: DeliveryOutcome[]): DeliveryOutcome {
  const delivery = steps.findLast((step) => step.delivery)?.delivery;
  return {
    messages: steps.flatMap(({ messages = [] }) => messages),
    warnings: steps.flatMap(({ warnings = [] }) => warnings),
    ...(delivery && { delivery }),
  };
}

export function createChange(
  path: string,
  before: Entry | undefined,
  after: FileContent | undefined,
): Change {
  return { path, action: !after ? "delete" : before ? "update" : "add", before, after };
}

export function compareByPath(a: { path: string }, b: { path: string }): number {
  return compareStrings(a.path, b.path);
}

/** The same for the same change, whatever else has happened to the base. Pull requests store it: never alter it. */
export function fingerprint(changes: Change[]): string {
  const parts = changes
    .toSorted(compareByPath)
    .map(({ path, after, managedPartKey }) => [
      path,
      managedPartKey ?? (after ? `${after.mode} ${sha256(after.bytes)}` : null),
    ]);
  return (
    (changes.some(({ userRequested: chosen }) => chosen) ? CHOSEN : "") +
    sha256(JSON.stringify(parts)).slice(0, 32)
  );
}

export function isUserRequested(print: string): boolean {
  return print.startsWith(CHOSEN);
}

export async function toChangeReport(
  change: Change,
  snapshot: Snapshot,
  withDiff?: boolean,
): Promise<ChangeReport> {
  const { path, action, cause, notes, before, after } = change;
  const diff = withDiff && {
    diff: await createRedactedDiff(path, before && (await contentOf(path, before, snapshot)), after),
  };
  return { path, action, ...(cause && { cause }), ...(notes?.length && { notes }), ...diff };
}

/** A diff that is safe to show: without the secrets that either side holds. */
export async function createRedactedDiff(
  path: string,
  before: FileContent | undefined,
  after: FileContent | undefined,
): Promise<string> {
  const [{ formatDiff: unifiedDiff }, { redactDiff: hideInDiff }] = await Promise.all([
    import("../reporters/diff.ts"),
    import("../guard/secrets/redact.ts"),
  ]);
  return hideInDiff(
    unifiedDiff(path, before, after),
    path,
    [before, after].flatMap((side) => side?.bytes ?? []),
  );
}

async function contentOf(path: string, { mode, oid }: Entry, snapshot: Snapshot): Promise<FileContent> {
  return { mode, bytes: mode === MODE.submodule ? Buffer.from(oid) : await snapshot.read(path) };
}
