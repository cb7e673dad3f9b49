import { SCHEMAS } from "../../scripts/cli/schema.ts";
import { formatJson } from "../../scripts/report/json.ts";
import { renderCliPage } from "./cli-page.mjs";
import { renderJsonPage } from "./json-page.mjs";

/** Returns the text of each generated file, by its path. */
export async function generateFiles() {
  const written = ["fleet", "member", "guard", "baseline", "cases"];
  const schemas = written.map(async (name) => [
    `schemas/${name}.schema.json`,
    formatJson(await SCHEMAS[name]()),
  ]);
  return {
    "docs/reference/cli.md": await renderCliPage(),
    "docs/reference/json.md": renderJsonPage(),
    "xport.schema.json": formatJson(await SCHEMAS.manifest()),
    ...Object.fromEntries(await Promise.all(schemas)),
  };
}
