import type { Rule } from "../../../schema/fleet.ts";
import type { Content } from "../../deliver/change.ts";
import type { LineEndRule } from "../../git/line-ends.ts";
import { type Entry, MODE } from "../../git/objects.ts";
import { XportError } from "../../system/error.ts";
import type { Version } from "../template/version.ts";

/** A repository's file. Its bytes cost a fetch, so a mode asks for them only if it must. */
export interface Copy extends Entry {
  read(): Promise<Buffer>;
  lineEnds(): Promise<LineEndRule>;
}

/** What the template says of one path. */
export interface Canon {
  path: string;
  rule: Partial<Rule>;
  version: Version;
}

export interface Mended extends Content {
  /** Where the repository owns part of the file: the part that is the change. */
  essence?: string;
}

export interface Mode {
  /** Throws where the template's own file does not suit the mode. */
  validate?(canon: Canon): Promise<void>;
  /** Undefined where the copy is in step. */
  mend(copy: Copy, canon: Canon): Promise<Mended | undefined>;
  /** How many of the past versions, newest first, the copy has missed; undefined where mending it replaces an edit. */
  missed(copy: Copy, canon: Canon, past: Version[]): Promise<number | undefined>;
  /** A version of the template's file, with the part that the template owns taken from the copy. */
  adopt(copy: Copy, canon: Canon): Promise<Buffer>;
}

export function readPlainFile(copy: Copy, { path, rule }: Canon): Promise<Buffer> {
  if (copy.mode !== MODE.link) return copy.read();
  throw new XportError(
    `${path} is a link, which "${rule.mode}" does not follow. Make it a file, or opt out of it.`,
  );
}

export function indexWhere<T>(items: T[], holds: (item: T) => boolean): number | undefined {
  const index = items.findIndex(holds);
  return index < 0 ? undefined : index;
}
