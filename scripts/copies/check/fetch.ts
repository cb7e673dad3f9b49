// `check --fetch` reads an upstream from its remote only if no full checkout can judge it.
import type { CheckOptions } from "../../../schema/options.ts";
import type { Problem } from "../../../schema/results.ts";
import { groupBy, unique } from "../../lib/system/collections.ts";
import { sha256 } from "../../lib/system/hash.ts";
import { formatList, pluralize } from "../../lib/system/text.ts";
import type { CopiesProject } from "../project.ts";
import { selectCommitRows } from "../rows/commit-rows.ts";
import type { Mirror } from "../upstream/mirror.ts";
import type { Mirrors } from "../upstream/mirrors.ts";

const MINUTE_MS = 60_000;
const DAY_MS = 24 * 60 * MINUTE_MS;

/** Returns the mirror of each upstream that needs one, by alias. No remote is contacted yet. */
export async function selectFetched(
  project: CopiesProject,
  mirrors: Mirrors,
  { maxAge = 1, security = false }: CheckOptions,
): Promise<Map<string, Mirror>> {
  const rows = selectCommitRows(project.manifest).map(({ row }) => row);
  const describe = async (alias: string): Promise<{ alias: string; records: unknown[] }[]> => {
    if ((await project.getCheckout(alias))?.shallow === false) return [];
    const own = rows.filter(({ upstream }) => upstream === alias);
    const places = await Promise.all([project.getSubmodule(alias), project.getSubmoduleCommit(alias)]);
    return [{ alias, records: [project.getDeclaration(alias), own, places] }];
  };
  // A submodule that cannot be read stays with the local check, which gives its rows the error.
  const described = await Promise.all(
    unique(rows.map((row) => row.upstream)).map((alias) => describe(alias).catch(() => [])),
  );
  const fetched = new Map<string, Mirror>();
  for (const [url, same] of groupBy(described.flat(), ({ alias }) => project.getUrl(alias))) {
    mirrors(url).reuse = { maxAgeMs: maxAge * DAY_MS, question: sha256(JSON.stringify([same, security])) };
    for (const { alias } of same) fetched.set(alias, mirrors(url));
  }
  return fetched;
}

/** Returns a warning for each upstream that could not be reached, so that its last answer was used. */
export function describeOldAnswers(fetched: Map<string, Mirror>): Problem[] {
  return [...groupBy(fetched.keys(), (alias) => fetched.get(alias)!.answer)].flatMap(([answer, aliases]) => {
    if (answer?.failure === undefined) return [];
    const age = formatAge(Date.now() - answer.savedAt!);
    return {
      message: `${formatList(aliases)} could not be reached, so its last answer was used, which is ${age} old: ${answer.failure}`,
    };
  });
}

function formatAge(ms: number): string {
  const minutes = Math.max(0, Math.floor(ms / MINUTE_MS));
  if (ms >= DAY_MS) return pluralize(Math.floor(ms / DAY_MS), "day");
  return minutes >= 60 ? pluralize(Math.floor(minutes / 60), "hour") : pluralize(minutes, "minute");
}
