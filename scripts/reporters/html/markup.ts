import { escapeMarkup } from "../../system/sanitize.ts";

/** Only `markup` and `verbatim` make one, so text from a result cannot pass for it. */
class Markup {
  constructor(readonly source: string) {}
}

export type { Markup };
export type Content = Markup | string | number | false | null | undefined | Content[];

/** Escapes every value that is not itself markup. The source's line breaks and indentation are dropped. */
export function markup(literals: TemplateStringsArray, ...values: Content[]): Markup {
  return new Markup(
    literals.map((literal, index) => literal.replaceAll(/\n\s*/g, "") + sourceOf(values[index])).join(""),
  );
}

/** For the page's own style and script, and nothing else. */
export function verbatim(source: string): Markup {
  return new Markup(source);
}

function sourceOf(value: Content): string {
  if (value instanceof Markup) return value.source;
  if (Array.isArray(value)) return value.map(sourceOf).join("");
  if (value === false || value === null || value === undefined) return "";
  // As references, "::" and "##" mean nothing to a CI log, and still read unchanged in the page.
  return String(value)
    .split(/(::|##)/)
    .map((part, index) => (index % 2 === 0 ? escapeMarkup(part) : `&#${part.charCodeAt(0)};`.repeat(2)))
    .join("");
}
