import type { Commit } from "../../schema/results.ts";
import type { FileContent } from "../deliver/change.ts";
import { hasCrlf, type LineEndingRule, toGitLineEndings } from "../git/line-endings.ts";
import { hashBlob } from "../git/hash-blob.ts";
import { memoize } from "../system/collections.ts";

export const TEMPLATE_SUFFIX = /(?<=[^/])\.tmpl$/;

export interface TemplateFile {
  /** This path is relative to the layer, and may end in `.tmpl`. */
  source: string;
  version: Version;
}

/** A template file's content, now or in the past. */
export class Version implements FileContent {
  /** The length of an object id selects SHA-1 or SHA-256. Each is computed once for the whole fleet. */
  readonly #getId = memoize((length: number) => hashBlob(this.bytes, "0".repeat(length)));

  constructor(
    readonly bytes: Buffer,
    readonly mode: string,
    /** This commit introduced the version. The version in the work tree has none. */
    readonly commit?: Commit,
  ) {}

  hasId(oid: string): boolean {
    return this.#getId(oid.length) === oid;
  }

  /** Checks whether a repository might store this version under `oid`, with or without converting CRLF. */
  isStoredAs(oid: string): boolean {
    if (this.hasId(oid)) return true;
    const rule = { text: "auto", crlf: false } as const;
    return hasCrlf(this.bytes) && hashBlob(toGitLineEndings(this.bytes, rule), oid) === oid;
  }

  /** Returns the content as a repository would store it. The rule costs a git call, so it is read only for CRLF. */
  async toStoredContent(readRule: () => Promise<LineEndingRule>): Promise<FileContent> {
    const { bytes, mode } = this;
    return { bytes: hasCrlf(bytes) ? toGitLineEndings(bytes, await readRule()) : bytes, mode };
  }
}
