import type { Problem } from "../../../schema/results.ts";
import type { Manifest, ManifestRow } from "../../lib/config/manifest.ts";
import { unique } from "../../lib/system/collections.ts";
import { formatList, pluralize } from "../../lib/system/text.ts";

/** Returns one warning for all the rows that an offline check cannot compare, since their upstreams have no submodule. */
export function describeRemoteOnlyRows(rows: ManifestRow[], { upstreams }: Manifest): Problem[] {
  const aliases = rows
    .flatMap(({ row }) => (row.kind === "lang-parity" || row.kind === "feature-parity" ? [] : row.upstream))
    .filter((alias) => upstreams.get(alias)!.submodule === undefined);
  if (aliases.length === 0) return [];
  const rowCount = `${pluralize(aliases.length, "row")} ${aliases.length === 1 ? "was" : "were"}`;
  return [
    {
      message: `${rowCount} not compared with ${formatList(unique(aliases))}, for lack of a submodule. Add --fetch.`,
    },
  ];
}
