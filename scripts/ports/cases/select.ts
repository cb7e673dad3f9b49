import type { Select } from "../../../schema/assertions.ts";
import { parsePointer } from "../../document/pointer.ts";
import { XportError } from "../../system/error.ts";
import { type Exact, writeExact } from "../exact-json.ts";
import type { Case } from "./case.ts";

/** An item, and before it the groups that hold it, outermost first. */
type Trail = Exact[];

/** Reads the cases of a published suite. Their ids may repeat. */
export function selectCases(suite: Exact, select: Select, file: string): Case[] {
  const { items = "", id, input = "/input", expected, error } = select;
  const steps = parsePointer(items);
  const trails = expand([suite], suite, steps.at(-1) === "*" ? steps : [...steps, "*"]);
  return trails.map((trail, index) => {
    const at = (pointer: string | undefined): Exact | undefined =>
      pointer === undefined ? undefined : follow(trail, pointer);
    const given = typeof input === "string" ? at(input) : gather(input, at);
    if (given === undefined)
      throw new XportError([
        { file, message: `item ${index + 1} has nothing at select.input. Correct the pointer.` },
      ]);
    const [name, answer] = [at(id), at(expected)];
    const caseId =
      name === undefined ? `${file}#${index + 1}` : typeof name === "string" ? name : writeExact(name);
    return {
      id: caseId,
      input: { value: given },
      expected: answer === undefined ? undefined : { value: answer },
      rejects: at(error) === true,
    };
  });
}

function expand(trail: Trail, value: Exact | undefined, [step, ...rest]: string[]): Trail[] {
  if (value === undefined) return [];
  if (step === undefined) return [trail];
  if (step !== "*") return expand(trail, stepInto(value, step), rest);
  const children = Array.isArray(value) ? value : value instanceof Map ? [...value.values()] : [];
  return children.flatMap((child) => expand([...trail, child], child, rest));
}

/** Each `..` goes out to the enclosing group. */
function follow(trail: Trail, pointer: string): Exact | undefined {
  const steps = parsePointer(pointer.startsWith("..") ? `/${pointer}` : pointer);
  const ups = steps.findLastIndex((step) => step === "..") + 1;
  return steps.slice(ups).reduce(stepInto, trail.at(-1 - ups));
}

function stepInto(value: Exact | undefined, step: string): Exact | undefined {
  if (value instanceof Map) return value.get(step);
  return Array.isArray(value) && /^\d+$/.test(step) ? value[Number(step)] : undefined;
}

/** A name whose pointer finds nothing is left out. */
function gather(
  pointers: Record<string, string>,
  at: (pointer: string) => Exact | undefined,
): Exact | undefined {
  const found = Object.entries(pointers).flatMap(([name, pointer]): [string, Exact][] =>
    at(pointer) === undefined ? [] : [[name, at(pointer)!]],
  );
  return found.length > 0 ? new Map(found) : undefined;
}
