import type { Commit } from "../../../schema/results.ts";
import type { Content } from "../../deliver/change.ts";
import { hasCrlf, stored } from "../../git/line-ends.ts";
import { blobId } from "../../git/objects.ts";
import { memoized } from "../../system/collections.ts";

export const TEMPLATE_SUFFIX = /(?<=[^/])\.tmpl$/;

/** A template file's content, now or in the past. */
export class Version implements Content {
  readonly #idOfLength = memoized((length: number) => blobId(this.bytes, "0".repeat(length)));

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
      (hasCrlf(this.bytes) && blobId(stored(this.bytes, { text: "auto", crlf: false }), oid) === oid)
    );
  }
}
