import { hashBlob } from "../../git/hash-blob.ts";
import { findIndex, type Mode } from "./mode.ts";

/** The template owns the whole file. Files are compared by id, so their contents are never fetched. */
export const copyMode: Mode = {
  async apply({ mode, oid, lineEndingRule }, { version }) {
    if (mode === version.mode && version.hasId(oid)) return undefined;
    const content = await version.toStoredContent(lineEndingRule);
    return mode === version.mode && hashBlob(content.bytes, oid) === oid ? undefined : content;
  },

  countMissedVersions: async ({ mode, oid }, { version }, past) =>
    findIndex([...past, version], (old) => old.mode === mode && old.isStoredAs(oid)),

  adopt: ({ read }) => read(),
};
