import { createRequire } from "node:module";
import { buildSync } from "esbuild";
import { PROJECT, type Sandbox } from "../support/sandbox.ts";

/** The package imports JSON in a way that only a bundler accepts. */
export function loadParser(box: Sandbox) {
  const outfile = box.path("parser.cjs");
  const contents = `export * from "@actions/workflow-parser";
    export { parseAction } from "./node_modules/@actions/workflow-parser/dist/actions/action-parser.js";`;
  buildSync({ stdin: { contents, resolveDir: PROJECT }, bundle: true, platform: "node", outfile });
  return createRequire(import.meta.url)(outfile);
}

export async function listErrors(parser, name: string, content: string) {
  const read = name.endsWith("action.yml") ? parser.parseAction : parser.parseWorkflow;
  const { context, value } = read({ name, content }, new parser.NoOperationTraceWriter());
  if (value && read === parser.parseWorkflow) await parser.convertWorkflowTemplate(context, value);
  return context.errors.getErrors().map(({ message }) => message);
}
