import { readFile } from "node:fs/promises";
import { resolve } from "node:path";
import { getMessage, XportError } from "../../lib/system/error.ts";
import { readSuiteFile } from "../suites/read-suite.ts";
import { writeExact } from "../values/exact-json.ts";
import type { Validate } from "./search/inputs.ts";

/** Compiles `fuzz.schema`. Ajv is given no loader, so a `$ref` to another file or to a URL is an error. */
export async function loadSchema(written: string | object, root: string, name: string): Promise<Validate> {
  try {
    const schema = typeof written === "string" ? await readSchema(written, root) : written;
    const isDraft7 = "$schema" in schema && String(schema.$schema).includes("draft-07");
    const Ajv = isDraft7
      ? (await import("ajv")).default.Ajv
      : (await import("ajv/dist/2020.js")).default.Ajv2020;
    const ajv = new Ajv({ strictTypes: false, strictTuples: false, validateFormats: false, logger: false });
    if ("$async" in schema) throw new Error("$async is not supported");
    const validate = ajv.compile(schema);
    return (input) => validate(JSON.parse(writeExact(input)));
  } catch (error) {
    throw new XportError(
      `${name}: fuzz.schema cannot be used: ${getMessage(error)}. Give a JSON Schema of draft 2020-12 or 7, with no $ref to another file or a URL.`,
    );
  }
}

async function readSchema(file: string, root: string): Promise<object> {
  const schema = await readSuiteFile(await readFile(resolve(root, file)), file, () => {});
  if (!(schema instanceof Map)) throw new Error(`${file} does not hold an object`);
  return JSON.parse(writeExact(schema)) as object;
}
