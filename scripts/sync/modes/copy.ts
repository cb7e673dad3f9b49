import { hasCrlf, stored } from "../../git/line-ends.ts";
import { blobId } from "../../git/objects.ts";
import { indexWhere, type Mode } from "./mode.ts";

/** The repository owns nothing. Files are compared by id, so their contents are never fetched. */
export const copy: Mode = {
  async mend({ mode, oid, lineEnds }, { version }) {
    if (mode === version.mode && version.hasId(oid)) return undefined;
    const bytes = hasCrlf(version.bytes) ? stored(version.bytes, await lineEnds()) : version.bytes;
    return mode === version.mode && blobId(bytes, oid) === oid ? undefined : { bytes, mode: version.mode };
  },

  missed: async ({ mode, oid }, { version }, past) =>
    indexWhere([...past, version], (old) => old.mode === mode && old.isStoredAs(oid)),

  adopt: ({ read }) => read(),
};
