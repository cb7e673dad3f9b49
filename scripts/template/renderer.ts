import { posix } from "node:path";
import type { Liquid, Template } from "liquidjs";
import { MODE } from "../git/objects.ts";
import { lazy, memoize } from "../system/collections.ts";
import { decode, encode } from "../system/encoding.ts";
import { getMessage, XportError } from "../system/error.ts";
import { suggest } from "../system/text.ts";
import type { TemplateFile } from "./layer.ts";
import { TEMPLATE_SUFFIX, Version } from "./version.ts";

export type Scope = Record<string, unknown>;

/** Turns a `.tmpl` file into one repository's version of it. Any other file is returned as it is. */
export class Renderer {
  readonly #engine = lazy(createEngine);
  readonly #parsed = memoize(async (text: string): Promise<Template[]> => (await this.#engine()).parse(text));

  async render({ source, version }: TemplateFile, scope: Scope, layerDir = "."): Promise<Version> {
    if (!TEMPLATE_SUFFIX.test(source)) return version;
    const file = posix.join(layerDir, source);
    const saved = decode(version.bytes);
    if (version.mode === MODE.link || !saved.lossless)
      throw new XportError([
        { file, message: "only a text file in UTF-8 or UTF-16 can be rendered. Drop the .tmpl." },
      ]);
    try {
      const text: string = (await this.#engine()).renderSync(
        await this.#parsed(saved.text),
        structuredClone(scope),
      );
      return new Version(encode(text, saved), version.mode, version.commit);
    } catch (error) {
      const [, reason = getMessage(error), line, column] =
        /^([^]*), line:(\d+), col:(\d+)$/.exec(getMessage(error)) ?? [];
      const name = /^undefined variable: (.*)/.exec(reason)?.[1];
      const message = name
        ? `"${name}" is not in "vars". ${suggest(name, namesIn(scope))}`
        : `${reason}. Correct the template.`;
      throw new XportError([{ file, message, ...(line && { line: Number(line), column: Number(column) }) }]);
    }
  }
}

async function createEngine(): Promise<Liquid> {
  const { Liquid } = await import("liquidjs");
  return new Liquid({
    // Not the usual braces, so that `${{ }}` in a workflow passes through.
    outputDelimiterLeft: "{=",
    outputDelimiterRight: "=}",
    strictVariables: true,
    strictFilters: true,
    // An empty set of partials, in place of the disk.
    templates: {},
    renderLimit: 5000,
    memoryLimit: 100_000_000,
  });
}

function namesIn(scope: Scope): string[] {
  return [...Object.keys(scope).filter((name) => name !== "repo"), "repo.name", "repo.branch", "repo.groups"];
}
