import { hasCrlf, toGitLineEndings } from "../../git/line-endings.ts";
import { hashBlob } from "../../git/objects.ts";
import { findIndex, type Mode } from "./mode.ts";

/** The repository owns nothing. Files are compared by id, so their contents are never fetched. */
export const copy: Mode = {
  async apply({ mode, oid, lineEndingRule: lineEnds }, { version }) {
    if (mode === version.mode && version.hasId(oid)) return undefined;
    const bytes = hasCrlf(version.bytes) ? toGitLineEndings(version.bytes, await lineEnds()) : version.bytes;
    return mode === version.mode && hashBlob(bytes, oid) === oid ? undefined : { bytes, mode: version.mode };
  },

  countMissedVersions: async ({ mode, oid }, { version }, past) =>
    findIndex([...past, version], (old) => old.mode === mode && old.isStoredAs(oid)),

  adopt: ({ read }) => read(),
};
