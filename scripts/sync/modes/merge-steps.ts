import type { Rule } from "../../../schema/fleet.ts";
import type { Document } from "../../config/document.ts";
import type { KeyPath } from "../../config/parsed.ts";
import { pathIn, pointerOf, valueAt } from "../../config/pointer.ts";
import { isRecord, unique } from "../../system/collections.ts";
import { XportError } from "../../system/error.ts";

export interface Step {
  path: KeyPath;
  /** Where the value stands in the template; absent for a removal. */
  from?: KeyPath;
}

/** What it takes to give a repository's file each leaf of the template's. */
export function mergeSteps(theirs: Document, ours: Document, rule: Partial<Rule>): Step[] {
  const sets = (path: KeyPath): Step[] => {
    const [have, want] = [valueAt(theirs.value, path), valueAt(ours.value, path)];
    if (leavesOf(want, path).length === 0) return [];
    const isEmptyFile = path.length === 0 && have === null;
    if (isRecord(want) && (isRecord(have) || isEmptyFile))
      return Object.keys(want).flatMap((key) => sets([...path, key]));
    if (rule.arrays === "union" && Array.isArray(want) && Array.isArray(have))
      return appends(theirs, ours, path);
    return theirs.identity(path) === ours.identity(path) ? [] : [{ path, from: path }];
  };
  if (theirs.value !== null && isRecord(theirs.value) !== isRecord(ours.value) && ours.value !== null) {
    throw new XportError([
      theirs.problem(
        [],
        "the file has another shape than the template's: one is a map, and one is not. Mend it by hand.",
      ),
    ]);
  }
  const steps = ours.value === null ? [] : sets([]);
  const outsideSteps = rule.remove?.filter(
    (pointer) => !steps.some(({ path }) => pointer.startsWith(`${pointerOf(path)}/`)),
  );
  return [...steps, ...removals(theirs, outsideSteps)];
}

/** An empty map asks for nothing, so it is no leaf. */
export function leavesOf(value: unknown, path: KeyPath = []): KeyPath[] {
  return isRecord(value)
    ? Object.entries(value).flatMap(([key, inner]) => leavesOf(inner, [...path, key]))
    : [path];
}

function appends(theirs: Document, ours: Document, path: KeyPath): Step[] {
  const items = (document: Document): (string | undefined)[] =>
    (valueAt(document.value, path) as unknown[]).map((_, index) => document.identity([...path, index]));
  const have = items(theirs);
  const steps: Step[] = [];
  for (const [index, item] of items(ours).entries()) {
    if (!have.includes(item)) steps.push({ path: [...path, have.push(item) - 1], from: [...path, index] });
  }
  return steps;
}

function removals(theirs: Document, remove: string[] = []): Step[] {
  const outermost = unique(remove).filter(
    (pointer) => !remove.some((other) => pointer.startsWith(`${other}/`)),
  );
  const paths = outermost
    .map((pointer) => pathIn(theirs.value, pointer))
    .filter((path) => valueAt(theirs.value, path) !== undefined);
  const item = paths.find((path) => typeof path.at(-1) !== "string");
  // The next item would take its place, and go in the next run.
  if (item)
    throw new XportError(
      `"remove" names ${pointerOf(item) || "the whole file"}, which is no key of ${theirs.file}. Name a key.`,
    );
  return paths.map((path) => ({ path }));
}
