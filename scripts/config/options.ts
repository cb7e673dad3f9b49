import type { TSchema } from "@sinclair/typebox";
import { isRecord } from "../system/collections.ts";
import { XportError } from "../system/error.ts";
import { tryStat } from "../system/paths.ts";
import { findMismatches } from "./validate.ts";

/** Holds a program's options to their schema, as the command line holds flags. Undefined counts as absent. */
export function validateOptions<T extends { cwd?: string }>(schema: TSchema, options: T): T {
  const given = isRecord(options)
    ? Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined))
    : options;
  const faults = [...findMismatches(schema, given, ["options"])];
  if (faults.length > 0)
    throw new XportError(faults.map(({ path, message }) => `${path.join(".")}: ${message}`));
  if (options.cwd && !tryStat(options.cwd)?.isDirectory())
    throw new XportError(`options.cwd: ${options.cwd} is not a folder. Correct the path.`);
  return options;
}
