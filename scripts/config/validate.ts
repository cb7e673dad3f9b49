import type { TSchema } from "@sinclair/typebox";
import { Check } from "@sinclair/typebox/value";
import type { Problem } from "../../schema/results.ts";
import { isRecord, unique } from "../system/collections.ts";
import { findNearest, plural, suggest } from "../system/text.ts";
import type { Document } from "../document/document.ts";
import type { KeyPath } from "../document/parse-result.ts";

const MAX_FAULTS = 1000;

interface Mismatch {
  path: KeyPath;
  message: string;
  part?: "key";
}

/** Every way in which a document departs from a schema, each with its place and its cure. */
export function validateDocument(schema: TSchema, document: Document): Problem[] {
  const problems = [...document.problems];
  for (const { path, message, part } of findMismatches(schema, document.value, [])) {
    if (problems.length > MAX_FAULTS) break;
    problems.push(document.problem(path, message, part));
  }
  const next = problems[MAX_FAULTS];
  const message = "only the first 1,000 errors are listed. Fix them, and run again.";
  return next ? [...problems.slice(0, MAX_FAULTS), { ...next, message }] : problems;
}

export function* findMismatches(schema: TSchema, value: unknown, path: KeyPath): Generator<Mismatch> {
  if (fits(schema, value)) return;
  if (schema.anyOf) yield* inUnion(schema, value, path);
  else if (schema.type === "object" && isRecord(value)) yield* inObject(schema, value, path);
  else if (schema.type === "array" && Array.isArray(value) && value.length >= (schema.minItems ?? 0)) {
    for (const [index, item] of value.entries()) yield* findMismatches(schema.items, item, [...path, index]);
  } else yield { path, message: wrongValue(schema, value) };
}

/** Not a type guard: against a schema that is not known statically, that would narrow the value to nothing. */
const fits: (schema: TSchema, value: unknown) => boolean = Check;

/** Explains a value against the one member that it was meant to be. */
function* inUnion(schema: TSchema, value: unknown, path: KeyPath): Generator<Mismatch> {
  const members: TSchema[] = schema.anyOf;
  const kinds = members.map((member) => member.properties?.kind?.const);
  if (kinds.every(Boolean) && isRecord(value)) {
    const member = members[kinds.indexOf(value.kind)];
    if (member) yield* findMismatches(member, value, path);
    else if (value.kind === undefined)
      yield { path, message: `"kind" is missing. Add one of: ${kinds.join(", ")}.` };
    else yield { path: [...path, "kind"], message: notAChoice(value.kind, kinds) };
  } else if (members.every((member) => member.const !== undefined)) {
    yield {
      path,
      message: notAChoice(
        value,
        members.map((member) => member.const),
      ),
    };
  } else {
    // Of two objects, the one is meant of whose required keys the value has any.
    const ofType = members.filter(({ type }) => type === typeOf(value));
    const member =
      ofType.findLast(({ required = [] }) => required.some((key: string) => key in Object(value))) ??
      ofType[0];
    yield* member ? findMismatches(member, value, path) : [{ path, message: wrongValue(schema, value) }];
  }
}

function* inObject(schema: TSchema, value: Record<string, unknown>, path: KeyPath): Generator<Mismatch> {
  const properties = new Map<string, TSchema>(Object.entries(schema.properties ?? {}));
  const [anyKey] = Object.values<TSchema>(schema.patternProperties ?? {});
  const absent = [...properties.keys()].filter((key) => !Object.hasOwn(value, key));
  const misspelt = new Set<string | undefined>();
  const where = properties.has("kind") ? ` in a ${String(value.kind)}` : "";
  for (const [key, inner] of Object.entries(value)) {
    const innerSchema = properties.get(key) ?? anyKey;
    if (innerSchema) yield* findMismatches(innerSchema, inner, [...path, key]);
    else if (schema.additionalProperties === false) {
      misspelt.add(findNearest(key, absent));
      const cure = findNearest(key, absent)
        ? suggest(key, absent)
        : `Remove it. The keys are: ${[...properties.keys()].join(", ")}.`;
      yield { path: [...path, key], part: "key", message: `unknown key${where}. ${cure}` };
    }
  }
  for (const key of absent.filter((name) => schema.required?.includes(name) && !misspelt.has(name))) {
    yield { path, message: `"${key}" is required${where}. Add it, as ${expected(properties.get(key)!)}.` };
  }
}

function notAChoice(value: unknown, choices: string[]): string {
  return `${show(value)} is not allowed. ${suggest(String(show(value)).replaceAll('"', ""), choices)}`;
}

function wrongValue(schema: TSchema, value: unknown): string {
  const unquoted = schema.type === "string" && (typeof value === "number" || typeof value === "boolean");
  const quoted = schema.type !== "string" && typeof value === "string" && /^(true|false|[\d.]+)$/.test(value);
  const cure = unquoted ? "Put it in quotes." : quoted ? "Remove the quotes." : "Correct it.";
  return `must be ${expected(schema)}, but is ${show(value)}. ${cure}`;
}

function expected(schema: TSchema): string {
  if (schema.title) return schema.title;
  if (schema.const !== undefined) return JSON.stringify(schema.const);
  if (schema.anyOf) return unique(schema.anyOf.map(expected)).join(" or ");
  if (schema.minItems) return `a list of at least ${plural(schema.minItems, "item")}`;
  const names = {
    string: "text",
    boolean: "true or false",
    array: "a list",
    object: "an object",
    integer: "a whole number",
  };
  const name = names[schema.type as keyof typeof names] ?? `a ${schema.type}`;
  if (schema.minimum === undefined) return name;
  return `${name} from ${schema.minimum} ${schema.maximum === undefined ? "up" : `to ${schema.maximum}`}`;
}

function typeOf(value: unknown): string {
  if (Array.isArray(value)) return "array";
  return value === null ? "null" : typeof value;
}

function show(value: unknown): string {
  if (Array.isArray(value)) return value.length === 0 ? "an empty list" : "a list";
  if (isRecord(value)) return "an object";
  if (typeof value !== "string") return String(value);
  return JSON.stringify(value.length > 80 ? `${value.slice(0, 80)}…` : value);
}

/** In the order in which a person would mend them: file by file, from the top. */
export function sortProblems(problems: Problem[]): Problem[] {
  const files = unique(problems.map(({ file }) => file));
  const rank = ({ file }: Problem): number => files.indexOf(file);
  return problems.toSorted(
    (a, b) => rank(a) - rank(b) || (a.line ?? 0) - (b.line ?? 0) || (a.column ?? 0) - (b.column ?? 0),
  );
}
