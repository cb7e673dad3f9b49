import { readFile } from "node:fs/promises";
import { resolve } from "node:path";
import { getMessage, XportError } from "../../lib/system/error.ts";
import { readSuiteFile } from "../suites/read-suite.ts";
import { writeExact } from "../values/exact-json.ts";
import type { Validate } from "./search/inputs.ts";

/** Compiles `fuzz.schema`. The validator loads nothing, so a `$ref` to another file or to a URL is an error. */
export async function loadSchema(written: string | object, root: string, name: string): Promise<Validate> {
  try {
    const schema = typeof written === "string" ? await readSchema(written, root) : written;
    const { validator } = await import("@exodus/schemasafe");
    const validate = validator(schema, {
      $schemaDefault: "https://json-schema.org/draft/2020-12/schema",
      formatAssertion: false,
      allowUnreachable: true,
    });
    return (input) => validate(JSON.parse(writeExact(input)));
  } catch (error) {
    throw new XportError(
      `${name}: fuzz.schema cannot be used: ${getMessage(error)}. Give a JSON Schema with no $ref to another file or a URL.`,
    );
  }
}

async function readSchema(file: string, root: string): Promise<object> {
  const schema = await readSuiteFile(await readFile(resolve(root, file)), file, () => {});
  if (!(schema instanceof Map)) throw new Error(`${file} does not hold an object`);
  return JSON.parse(writeExact(schema)) as object;
}
