import { XportError } from "../system/error.ts";
import { suggest } from "../system/words.ts";
import { json } from "./json.ts";
import type { Result } from "./outcome.ts";
import { overviewOf } from "./overview.ts";
import type { View } from "./terminal.ts";

/** Each format is a function of the result alone, and is loaded when it is asked for. */
export const FORMATS = {
  human: async (result, view) => (await import("./human.ts")).human(result, view),
  json: async (result) => json(result),
  markdown: async (result) => (await import("./markdown.ts")).markdown(overviewOf(result)),
  github: async (result) =>
    (await import("./github.ts")).github(overviewOf(result), result.command === "check-fleet"),
  sarif: async (result) => (await import("./sarif.ts")).sarif(overviewOf(result)),
  junit: async (result) => (await import("./junit.ts")).junit(overviewOf(result)),
  html: async (result) => (await import("./html/page.ts")).html(overviewOf(result)),
} satisfies Record<string, (result: Result, view: View) => Promise<string>>;

export type Format = keyof typeof FORMATS;

export async function render(result: Result, format: Format, view: View = {}): Promise<string> {
  if (!Object.hasOwn(FORMATS, format))
    throw new XportError(`there is no format "${format}". ${suggest(String(format), Object.keys(FORMATS))}`);
  return FORMATS[format](result, view);
}
