import type { AssertionOf } from "../../../schema/assertions.ts";
import type { FailureSignature } from "../../../schema/baseline.ts";
import type { CaseStatus, MatrixCase, PortAnswer, PortApi } from "../../../schema/parity-results.ts";
import type { Verdict } from "../../lib/project/verdict.ts";
import { groupBy } from "../../lib/system/collections.ts";
import { XportError } from "../../lib/system/error.ts";
import { normalizePath } from "../../lib/system/paths.ts";
import { findNearest, formatList, pluralize, suggest } from "../../lib/system/text.ts";
import { describeChangedFailure, type PortBaseline, toCaseStatus } from "../baseline/port-baseline.ts";
import { type AssertionContext, findReference, type ResolvedPort } from "../check/assertion.ts";
import type { RowResults } from "../check/row-results.ts";
import {
  type ComparedItems,
  type Comparison,
  COMPARISONS,
  type Item,
  type Match,
  type MergedItem,
} from "./comparisons.ts";
import { formatSymbolName, type Named } from "./names.ts";
import { openPort } from "./read-port.ts";
import { SymbolGlobs, Renames } from "./settings.ts";

type ApiAssertion = AssertionOf<"api">;

const NOT_FOUND_HINT = "Check its path, and what docs/guides/api.md says is read in its language.";

/** Checks that each port has every public symbol, or every test, of the reference. */
export async function checkApi(
  assertion: ApiAssertion,
  ports: ResolvedPort[],
  context: AssertionContext,
  results: RowResults,
): Promise<void> {
  const { findings, options } = context;
  if (options.case !== undefined) return results.markIncomplete(assertion);
  const reference = findReference(assertion.reference, ports);
  const others = ports.filter((port) => port !== reference);
  if (!others.some(({ isSelected }) => isSelected))
    return findings.warn(`there is no port to compare with ${reference.name}.`);
  const comparison = COMPARISONS[assertion.symbols ?? "public"];
  const ignores = new SymbolGlobs(assertion.ignore);
  const read = (port: ResolvedPort): Promise<Item[]> =>
    readItems(port, assertion, comparison, ignores, context);

  const items = comparison.selectRequired(await read(reference));
  const only = new SymbolGlobs(assertion.only);
  const isWanted = (item: Item, port: ResolvedPort): boolean =>
    !ignores.hasName(item) &&
    (!assertion.only ||
      [only.hasName(item), only.hasFile(item.file, getFolder(port, assertion))].includes(true));
  const kept = comparison.merge(items.filter((item) => isWanted(item, reference)));
  for (const glob of only.unused)
    findings.error(`"only" has ${glob}, which matches nothing in ${reference.name}. Correct or remove it.`);
  if (kept.length === 0)
    throw new XportError(
      `the reference ${reference.name} has no ${comparison.noun} to compare. ${items.length > 0 ? `Correct "${assertion.only ? "only" : "ignore"}".` : NOT_FOUND_HINT}`,
    );
  const required = kept.map((item) => ({
    item,
    key: results.matrix.claimKey(comparison.keyPrefix + formatSymbolName(item)),
  }));
  const baselines = await results.baselines.openAll(
    assertion.baseline,
    others,
    // An older baseline may list an alias.
    required.flatMap(({ key, item }) => [key, ...(item.aliases ?? []).map(formatSymbolName)]),
  );

  const scored = new Map<string, ScoredPort>();
  for (const port of others.filter(({ isSelected }) => isSelected)) {
    const offered = await read(port).catch((error: unknown) => void findings.recordFailure(error));
    if (!offered) continue;
    const renames = new Renames(assertion.rename?.[port.name]);
    if (offered.length === 0)
      findings.warn(`port ${port.name}: no ${comparison.noun} was found in it. ${NOT_FOUND_HINT}`);
    const { matches, extra } = comparison.compare(kept, offered, renames);
    const compared = { matches, extra: extra.filter((item) => isWanted(item, port)) };
    const score = scorePort(required, compared, comparison, baselines.get(port.name), options.updateBaseline);
    scored.set(port.name, score);
    reportMissing(port.name, score, comparison, findings);
    reportMissingModules(port.name, kept, matches, findings);
    for (const name of renames.unused)
      findings.warn(
        `"rename" has ${name} for ${port.name}, but ${reference.name} has no such ${comparison.noun}. Correct or remove it.`,
      );
  }
  reportUnusedSettings(assertion, ports, scored.size === others.length ? ignores.unused : [], context);
  addResults(required, scored, results);
}

async function readItems(
  port: ResolvedPort,
  assertion: ApiAssertion,
  comparison: Comparison,
  ignores: SymbolGlobs,
  context: AssertionContext,
): Promise<Item[]> {
  const folder = getFolder(port, assertion);
  const opened = openPort({ ...port, path: folder }, port.name === assertion.reference, ignores, context);
  return (await comparison.read(opened)).filter(({ file }) => !ignores.hasFile(file, folder));
}

function getFolder(port: ResolvedPort, { path }: ApiAssertion): string {
  return normalizePath(path && Object.hasOwn(path, port.name) ? path[port.name]! : port.path);
}

/** Modules do not count in a name, so one of a port's symbols would otherwise pass for several of the reference's. */
function reportMissingModules(port: string, items: MergedItem[], matches: Match[], findings: Verdict): void {
  const short = items.filter(
    ({ modules = [] }, index) => modules.length > (matches[index]!.fileCount || Infinity),
  );
  for (const [modules, symbols] of groupBy(short, (item) => formatList(item.modules!)))
    findings.warn(
      `port ${port} may lack a module: each of ${modules} has ${formatList(symbols.map(formatSymbolName), 3)}, and the port has fewer. Compare each module by its "path", or add one to "ignore".`,
    );
}

function reportMissing(
  port: string,
  { api: { missing }, scores }: ScoredPort,
  { noun }: Comparison,
  findings: Verdict,
): void {
  if (missing.length === 0) return;
  const total = pluralize(scores.length, noun);
  const places = missing.map(({ name, file, line }) => `${name} (${file}:${line})`);
  const count = scores.filter(({ status }) => status === "failed").length;
  findings.drift(`port ${port} lacks ${count} of ${total}: ${formatList(places, 3)}.`);
}

function reportUnusedSettings(
  assertion: ApiAssertion,
  ports: ResolvedPort[],
  unusedGlobs: string[],
  { findings, sites }: AssertionContext,
): void {
  const names = ports.map(({ name }) => name);
  for (const key of ["rename", "path"] as const)
    for (const name of Object.keys(assertion[key] ?? {}).filter((listed) => !sites.has(listed)))
      findings.warn(`"${key}" has an entry for "${name}", which is not a port. ${suggest(name, names)}`);
  for (const glob of unusedGlobs)
    findings.warn(`"ignore" has ${glob}, which matches nothing. Correct or remove it.`);
}

function addResults(required: RequiredItem[], scored: Map<string, ScoredPort>, results: RowResults): void {
  for (const [port, { api }] of scored) {
    const total = results.api.get(port) ?? { matched: 0, missing: [], known: [], extra: [] };
    total.matched += api.matched;
    for (const key of ["missing", "known", "extra"] as const) total[key] = total[key].concat(api[key]);
    results.api.set(port, total);
  }
  if (scored.size === 0) return;
  for (const [index, { item, key }] of required.entries()) {
    const { name: id, file, line } = toPlace(item);
    const entry: MatrixCase = { key, id, file, line, status: {} };
    for (const [port, { scores }] of scored) {
      const { status, answer } = scores[index]!;
      entry.status[port] = status;
      (entry.answers ??= {})[port] = answer;
    }
    results.matrix.add(file, entry);
  }
}

/** Each suggestion compares a name with every unmatched one, so only this many are made for a port. */
const MAX_SUGGESTIONS = 1000;

interface RequiredItem {
  item: MergedItem;
  key: string;
}

interface ScoredPort {
  api: PortApi;
  /** This has an entry for each required item. */
  scores: { status: CaseStatus; answer: PortAnswer }[];
}

function scorePort(
  required: RequiredItem[],
  { matches, extra }: ComparedItems,
  comparison: Comparison,
  baseline?: PortBaseline,
  updateBaseline = false,
): ScoredPort {
  const api: PortApi = { matched: 0, missing: [], known: [], extra: extra.map(toPlace) };
  const suggestName = createSuggester(extra, comparison);
  const missingTypes = new Map(
    required
      .filter(({ item }, index) => item.kind === "type" && !matches[index]!.found)
      .map(({ item, key }) => [item.name, key]),
  );
  const scores = required.map(({ item, key }, index) => {
    const match = matches[index]!;
    const typeKey = item.owner && !match.found ? missingTypes.get(item.owner) : undefined;
    if (typeKey) {
      // The type's entry covers its members, and the entries that they have of their own stay valid.
      const isListed = [key, typeKey].some((one) => baseline?.compare(one, { fails: "missing" }) === "known");
      const status: CaseStatus = isListed || updateBaseline ? "known" : "failed";
      const note = baseline?.entries.get(key)?.reason;
      return {
        status,
        answer: { actual: null, reason: `its type ${item.owner} is missing.`, ...(note && { note }) },
      };
    }
    const signature = toSignature(match);
    const entry = baseline?.entries.get(key);
    const standing = baseline?.record(key, signature) ?? (signature ? "new" : "passed");
    const status = toCaseStatus(standing, "matched", updateBaseline);
    const note = entry?.reason && status !== "failed" ? { note: entry.reason } : {};
    if (!signature) {
      api.matched++;
      const { name, file, line } = toPlace(match.found!);
      return { status, answer: { actual: `${name} (${file}:${line})`, ...note } };
    }
    const nearest = match.found ? undefined : suggestName(match.wanted);
    api[status === "known" ? "known" : "missing"].push({ ...toPlace(item), ...(nearest && { nearest }) });
    const change = entry && status === "failed" ? `${describeChangedFailure(entry, signature)}: ` : "";
    return {
      status,
      answer: { actual: null, reason: change + describeAbsence(item, match, nearest), ...note },
    };
  });
  return { api, scores };
}

function toSignature({ found }: Match): FailureSignature | undefined {
  if (!found) return { fails: "missing" };
  return found.isSkipped ? { fails: "skipped" } : undefined;
}

function describeAbsence(item: Item, { wanted, found }: Match, nearest: string | undefined): string {
  if (found) return `it is skipped, at ${found.file}:${found.line}.`;
  const renamed =
    formatSymbolName(wanted) === formatSymbolName(item) ? "" : ` as ${formatSymbolName(wanted)}`;
  return `it is missing${renamed}.${nearest ? ` The nearest name is ${nearest}.` : ""}`;
}

function createSuggester(extra: Item[], { toSpelling }: Comparison): (wanted: Named) => string | undefined {
  const byScope = groupBy(
    extra.map((item) => ({ item, ...toSpelling(item) })),
    ({ scope }) => scope,
  );
  let left = MAX_SUGGESTIONS;
  return (wanted) => {
    const { scope, spelling } = toSpelling(wanted);
    const candidates = byScope.get(scope) ?? [];
    if (candidates.length === 0 || left-- <= 0) return undefined;
    const spellings = candidates.map((candidate) => candidate.spelling);
    const isPart = (a: string, b: string): boolean =>
      a.length > 3 && a.length * 2 >= b.length && b.includes(a);
    const nearest =
      findNearest(spelling, spellings) ??
      spellings.find((other) => isPart(other, spelling) || isPart(spelling, other));
    return nearest && formatSymbolName(candidates[spellings.indexOf(nearest)]!.item);
  };
}

function toPlace(item: Item): PortApi["extra"][number] {
  return { name: formatSymbolName(item), file: item.file, line: item.line };
}
