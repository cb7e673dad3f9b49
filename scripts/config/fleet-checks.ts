import type { FleetFile, Rule, Watch } from "../../schema/fleet.ts";
import type { Problem } from "../../schema/results.ts";
import { normalizePath, isRepoPath } from "../system/paths.ts";
import { findNearest, suggest } from "../system/text.ts";
import type { Document } from "../document/document.ts";
import type { KeyPath } from "../document/parse-result.ts";

type Found = [at: KeyPath, message: string];

const KEYS_OF_MODE = { begin: "block", end: "block", arrays: "merge", remove: "merge" } as const;

/** What a fleet that fits its schema may still say against itself. */
export function findContradictions(fleet: FleetFile, document: Document): Problem[] {
  const under = (at: KeyPath, found: Iterable<Found>): Found[] =>
    [...found].map(([inner, message]) => [[...at, ...inner], message]);
  const found = [
    ...(fleet.rules ?? []).flatMap((rule, index) => under(["rules", index], inRule(rule))),
    ...(fleet.watch ?? []).flatMap((watch, index, all) =>
      under(["watch", index], inWatch(watch, all.slice(0, index))),
    ),
    ...inGroups(fleet),
    ...inLayers(fleet),
  ];
  return found.map(([at, message]) => document.problem(at, message));
}

function* inRule(rule: Rule): Generator<Found> {
  for (const [key, mode] of Object.entries(KEYS_OF_MODE)) {
    if (key in rule && rule.mode !== mode)
      yield [[key], `this belongs to "mode: ${mode}". Set that mode, or remove it.`];
  }
  if (rule.mode === "block" && !(rule.begin && rule.end))
    yield [[], 'a block needs its markers. Add "begin" and "end".'];
  else if (rule.begin && rule.begin.trim() === rule.end?.trim())
    yield [["end"], 'it is the same as "begin". Make them differ.'];
  if (rule.mode === "ignore" && rule.prune)
    yield [["prune"], "an ignored path is never deleted. Remove one of the two."];
  if (rule.path.startsWith("!"))
    yield [["path"], 'a glob cannot be negated. Add a later rule with "mode: ignore".'];
}

function* inWatch(watch: Watch, earlier: Watch[]): Generator<Found> {
  const sources = (["file", "action", "submodule"] as const).filter((key) => key in watch);
  if (sources.length !== 1)
    yield [[], 'a watch has one source. Give exactly one of "file", "action" and "submodule".'];
  if (watch.pointer !== undefined && !watch.file) yield [["pointer"], 'it points into no file. Add "file".'];
  if (watch.version !== undefined && watch.pointer === undefined)
    yield [["version"], 'it lies inside no value. Add "pointer".'];
  if (watch.file) yield* outsideRepository(["file"], watch.file);
  if (earlier.some(({ name }) => name === watch.name))
    yield [["name"], `an earlier watch is named "${watch.name}" too. Rename one.`];
}

function* inLayers({ templates = [], retire, rules = [] }: FleetFile): Generator<Found> {
  for (const [index, layer] of templates.entries()) {
    if (typeof layer !== "string" && layer.if_exists)
      yield* outsideRepository(["templates", index, "if_exists"], layer.if_exists);
  }
  if (templates.length === 0 && (retire || rules.length > 0))
    yield [[], 'there is no template for "rules" and "retire" to go by. Add "templates".'];
}

/** A misspelt group takes a layer away from a repository, and with `prune` its files too. */
function* inGroups({ groups, templates = [], repos }: FleetFile): Generator<Found> {
  const uses = (key: string, entries: (string | { groups?: string[] })[]): [KeyPath, string][] =>
    entries.flatMap((entry, index) =>
      typeof entry === "string"
        ? []
        : (entry.groups ?? []).map((name, nth): [KeyPath, string] => [[key, index, "groups", nth], name]),
    );
  const [ofLayers, ofRepos] = [uses("templates", templates), uses("repos", repos)];
  for (const [used, others, strictly] of [
    [ofLayers, ofRepos, true],
    [ofRepos, ofLayers, groups !== undefined],
  ] as const) {
    const known = new Set([...Object.keys(groups ?? {}), ...others.map(([, name]) => name)]);
    for (const [at, name] of used.filter(([, group]) => !known.has(group))) {
      const guess = findNearest(name, known);
      if (strictly || guess)
        yield [
          at,
          `the group "${name}" is not under "groups". ${guess ? suggest(name, known) : "Add it there."}`,
        ];
    }
  }
}

function* outsideRepository(at: KeyPath, path: string): Generator<Found> {
  if (!isRepoPath(normalizePath(path)))
    yield [at, `"${path}" is not a path inside a repository. Give a path from the repository root.`];
}
