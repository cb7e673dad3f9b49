import { escapeMarkup } from "../../system/sanitize.ts";

/** Only `markup` and `verbatim` create this class, so text from a result cannot be mistaken for markup. */
class Markup {
  constructor(readonly source: string) {}
}

export type { Markup };
export type MarkupContent = Markup | string | number | false | null | undefined | MarkupContent[];

/** Escapes every value that is not itself markup. The source's line breaks and indentation are dropped. */
export function markup(literals: TemplateStringsArray, ...values: MarkupContent[]): Markup {
  return new Markup(
    literals.map((literal, index) => literal.replaceAll(/\n\s*/g, "") + toSource(values[index])).join(""),
  );
}

/** This escapes nothing, so use it only for the page's own style and script. */
export function verbatim(source: string): Markup {
  return new Markup(source);
}

function toSource(value: MarkupContent): string {
  if (value instanceof Markup) return value.source;
  if (Array.isArray(value)) return value.map(toSource).join("");
  if (value === false || value === null || value === undefined) return "";
  // As character references, "::" and "##" mean nothing to a CI log, and still read unchanged in the page.
  return String(value)
    .split(/(::|##)/)
    .map((part, index) => (index % 2 === 0 ? escapeMarkup(part) : `&#${part.charCodeAt(0)};`.repeat(2)))
    .join("");
}
