import type { Commit } from "../../schema/results.ts";
import type { FileContent } from "../deliver/change.ts";
import { hasCrlf, toGitLineEndings } from "../git/line-endings.ts";
import { hashBlob } from "../git/objects.ts";
import { memoize } from "../system/collections.ts";

export const TEMPLATE_SUFFIX = /(?<=[^/])\.tmpl$/;

/** A template file's content, now or in the past. */
export class Version implements FileContent {
  readonly #idOfLength = memoize((length: number) => hashBlob(this.bytes, "0".repeat(length)));

  constructor(
    readonly bytes: Buffer,
    readonly mode: string,
    /** The commit that brought it; absent for the one in the work tree. */
    readonly commit?: Commit,
  ) {}

  /** It is hashed once for the whole fleet. */
  hasId(oid: string): boolean {
    return this.#idOfLength(oid.length) === oid;
  }

  /** Whether a repository that had this version might store it under that id. */
  isStoredAs(oid: string): boolean {
    return (
      this.hasId(oid) ||
      (hasCrlf(this.bytes) &&
        hashBlob(toGitLineEndings(this.bytes, { text: "auto", crlf: false }), oid) === oid)
    );
  }
}
