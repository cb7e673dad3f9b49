import type { CheckOptions } from "../../../schema/options.ts";
import type { Manifest, ManifestRow } from "../../lib/config/manifest.ts";
import { XportError } from "../../lib/system/error.ts";
import { suggest } from "../../lib/system/text.ts";

/** Applies `--port`, and refuses a `--port` or an `--update-baseline` that would have no effect. */
export function selectPortRows(
  rows: ManifestRow[],
  { sites }: Manifest,
  { ports, updateBaseline, run }: CheckOptions,
): ManifestRow[] {
  const assertions = rows.flatMap(({ row }) => (row.kind === "lang-parity" ? (row.assertions ?? []) : []));
  const withBaseline = assertions.filter((assertion) => "baseline" in assertion);
  if (updateBaseline && withBaseline.length === 0)
    throw new XportError('no assertion has a baseline. Add one, such as "baseline": "parity/{port}.yaml".');
  if (updateBaseline && !run && !withBaseline.some(({ kind }) => kind === "api" || kind === "results"))
    throw new XportError("--update-baseline has to run the cases. Add --run.");
  if (!ports) return rows;
  const unknown = ports.find((port) => !sites.has(port));
  if (unknown !== undefined)
    throw new XportError(`no site has the name "${unknown}". ${suggest(unknown, sites.keys())}`);
  const kept = rows.filter(({ row }) => row.kind === "lang-parity");
  if (kept.length === 0)
    throw new XportError("--port applies to lang-parity rows, and none is selected. Drop a filter.");
  return kept;
}
