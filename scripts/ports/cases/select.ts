import type { Select } from "../../../schema/assertions.ts";
import { parsePointer } from "../../document/pointer.ts";
import { XportError } from "../../system/error.ts";
import { type ExactValue, writeExact } from "../exact-json.ts";
import type { Case } from "./case.ts";

/** The groups that contain an item, outermost first, followed by the item itself. */
type Ancestry = ExactValue[];

/** Reads the cases of a published suite. Their ids may repeat. */
export function selectCases(suite: ExactValue, select: Select, file: string): Case[] {
  const { items = "", id, input = "/input", expected, error } = select;
  const steps = parsePointer(items);
  const ancestries = expand([suite], suite, steps.at(-1) === "*" ? steps : [...steps, "*"]);
  return ancestries.map((ancestry, index) => {
    const lookUp = (pointer: string | undefined): ExactValue | undefined =>
      pointer === undefined ? undefined : resolvePointer(ancestry, pointer);
    const given = typeof input === "string" ? lookUp(input) : gatherInput(input, lookUp);
    if (given === undefined)
      throw new XportError([
        { file, message: `item ${index + 1} has nothing at select.input. Correct the pointer.` },
      ]);
    const [name = `${file}#${index + 1}`, answer] = [lookUp(id), lookUp(expected)];
    return {
      id: typeof name === "string" ? name : writeExact(name),
      input: { value: given },
      expected: answer === undefined ? undefined : { value: answer },
      rejects: lookUp(error) === true,
    };
  });
}

function expand(ancestry: Ancestry, value: ExactValue | undefined, [step, ...rest]: string[]): Ancestry[] {
  if (value === undefined) return [];
  if (step === undefined) return [ancestry];
  if (step !== "*") return expand(ancestry, stepInto(value, step), rest);
  const children = Array.isArray(value) || value instanceof Map ? [...value.values()] : [];
  return children.flatMap((child) => expand([...ancestry, child], child, rest));
}

/** Each `..` goes out to the enclosing group. */
function resolvePointer(ancestry: Ancestry, pointer: string): ExactValue | undefined {
  const steps = parsePointer(pointer.startsWith("..") ? `/${pointer}` : pointer);
  const levelsUp = steps.findLastIndex((step) => step === "..") + 1;
  return steps.slice(levelsUp).reduce(stepInto, ancestry.at(-1 - levelsUp));
}

function stepInto(value: ExactValue | undefined, step: string): ExactValue | undefined {
  if (value instanceof Map) return value.get(step);
  return Array.isArray(value) && /^\d+$/.test(step) ? value[Number(step)] : undefined;
}

/** A name whose pointer finds nothing is left out. */
function gatherInput(
  pointers: Record<string, string>,
  lookUp: (pointer: string) => ExactValue | undefined,
): ExactValue | undefined {
  const found = Object.entries(pointers).flatMap(([name, pointer]): [string, ExactValue][] =>
    lookUp(pointer) === undefined ? [] : [[name, lookUp(pointer)!]],
  );
  return found.length > 0 ? new Map(found) : undefined;
}
