import type { Rule } from "../../../schema/fleet.ts";
import type { FileContent } from "../../deliver/change.ts";
import type { LineEndingRule } from "../../git/line-endings.ts";
import { type Entry, MODE } from "../../git/objects.ts";
import { XportError } from "../../system/error.ts";
import type { Version } from "../version.ts";

/** A repository's file. Its bytes cost a fetch, so a mode asks for them only if it must. */
export interface MemberFile extends Entry {
  read(): Promise<Buffer>;
  lineEndingRule(): Promise<LineEndingRule>;
}

/** What the template says of one path. */
export interface TemplateEntry {
  path: string;
  rule: Partial<Rule>;
  version: Version;
}

export interface AppliedContent extends FileContent {
  /** Where the repository owns part of the file: the part that is the change. */
  managedPartKey?: string;
}

export interface Mode {
  /** Throws where the template's own file does not suit the mode. */
  validate?(canon: TemplateEntry): Promise<void>;
  /** Undefined where the copy is in sync. */
  apply(copy: MemberFile, canon: TemplateEntry): Promise<AppliedContent | undefined>;
  /** How many of the past versions, newest first, the copy has missed; undefined where mending it replaces an edit. */
  countMissedVersions(copy: MemberFile, canon: TemplateEntry, past: Version[]): Promise<number | undefined>;
  /** A version of the template's file, with the part that the template owns taken from the copy. */
  adopt(copy: MemberFile, canon: TemplateEntry): Promise<Buffer>;
}

export function readPlainFile(copy: MemberFile, { path, rule }: TemplateEntry): Promise<Buffer> {
  if (copy.mode !== MODE.link) return copy.read();
  throw new XportError(
    `${path} is a link, which "${rule.mode}" does not follow. Make it a file, or opt out of it.`,
  );
}

export function findIndex<T>(items: T[], holds: (item: T) => boolean): number | undefined {
  const index = items.findIndex(holds);
  return index < 0 ? undefined : index;
}
