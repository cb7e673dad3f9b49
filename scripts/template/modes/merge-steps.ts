import type { Rule } from "../../../schema/fleet.ts";
import type { Document } from "../../document/document.ts";
import type { KeyPath } from "../../document/parse-result.ts";
import { resolvePointer, toPointer, getValue } from "../../document/pointer.ts";
import { isRecord, unique } from "../../system/collections.ts";
import { XportError } from "../../system/error.ts";

export interface MergeStep {
  path: KeyPath;
  /** Where the value stands in the template; absent for a removal. */
  from?: KeyPath;
}

/** What it takes to give a repository's file each leaf of the template's. */
export function planMergeSteps(theirs: Document, ours: Document, rule: Partial<Rule>): MergeStep[] {
  const sets = (path: KeyPath): MergeStep[] => {
    const [have, want] = [getValue(theirs.value, path), getValue(ours.value, path)];
    if (listLeaves(want, path).length === 0) return [];
    const isEmptyFile = path.length === 0 && have === null;
    if (isRecord(want) && (isRecord(have) || isEmptyFile))
      return Object.keys(want).flatMap((key) => sets([...path, key]));
    if (rule.arrays === "union" && Array.isArray(want) && Array.isArray(have))
      return appends(theirs, ours, path);
    return theirs.valueKey(path) === ours.valueKey(path) ? [] : [{ path, from: path }];
  };
  if (theirs.value !== null && isRecord(theirs.value) !== isRecord(ours.value) && ours.value !== null) {
    throw new XportError([
      theirs.problem(
        [],
        "the file has another shape than the template's: one is an object, and the other is not. Fix it by hand.",
      ),
    ]);
  }
  const steps = ours.value === null ? [] : sets([]);
  const outsideSteps = rule.remove?.filter(
    (pointer) => !steps.some(({ path }) => pointer.startsWith(`${toPointer(path)}/`)),
  );
  return [...steps, ...removals(theirs, outsideSteps)];
}

/** An empty map asks for nothing, so it is no leaf. */
export function listLeaves(value: unknown, path: KeyPath = []): KeyPath[] {
  return isRecord(value)
    ? Object.entries(value).flatMap(([key, inner]) => listLeaves(inner, [...path, key]))
    : [path];
}

function appends(theirs: Document, ours: Document, path: KeyPath): MergeStep[] {
  const items = (document: Document): (string | undefined)[] =>
    (getValue(document.value, path) as unknown[]).map((_, index) => document.valueKey([...path, index]));
  const have = items(theirs);
  const steps: MergeStep[] = [];
  for (const [index, item] of items(ours).entries()) {
    if (!have.includes(item)) steps.push({ path: [...path, have.push(item) - 1], from: [...path, index] });
  }
  return steps;
}

function removals(theirs: Document, remove: string[] = []): MergeStep[] {
  const outermost = unique(remove).filter(
    (pointer) => !remove.some((other) => pointer.startsWith(`${other}/`)),
  );
  const paths = outermost
    .map((pointer) => resolvePointer(theirs.value, pointer))
    .filter((path) => getValue(theirs.value, path) !== undefined);
  const item = paths.find((path) => typeof path.at(-1) !== "string");
  // The next item would take its place, and go in the next run.
  if (item)
    throw new XportError(
      `"remove" names ${toPointer(item) || "the whole file"}, which is not a key of ${theirs.file}. Name a key.`,
    );
  return paths.map((path) => ({ path }));
}
