import { findNodeAtLocation, type Node, parseTree } from "jsonc-parser";
import type { KeyPath } from "../parse-result.ts";
import {
  addChild,
  type Bracketed,
  indentAt,
  detectLineEnding,
  removeChild,
  type Span,
  splice,
} from "../splice.ts";
import type { SourceValue, Syntax } from "../syntax.ts";

export const jsonSyntax: Syntax = {
  replace(text, path, donor) {
    const { start, end } = spanOf(nodeAt({ text, path }));
    return [splice(text, start, end, copied(donor, text, indentAt(text, start)))];
  },

  add(text, path, donor) {
    const container = nodeAt({ text, path: path.slice(0, -1) });
    // A file that holds `null` counts as empty.
    if (!container.children)
      return this.add(splice(text, container.offset, spanOf(container).end, "{}"), path, donor);
    const key = container.type === "object" ? `${JSON.stringify(path.at(-1))}: ` : "";
    const opensUp = container.type === "object" && (path.length === 1 || text.trim().includes("\n"));
    return [
      addChild(
        text,
        bracketed(container),
        (indent) => key + copied(donor, text, indent),
        opensUp ? unitOf(text) : undefined,
      ),
    ];
  },

  remove(text, path) {
    const property = nodeAt({ text, path }).parent!;
    return [removeChild(text, bracketed(property.parent!), property.parent!.children!.indexOf(property))];
  },

  serialize: (value) => JSON.stringify(value),
};

/** The donor's value in the layout of `target`. Its comments stay behind, since the target may be strict JSON. */
function copied(donor: SourceValue, target: string, indent?: string): string {
  const [eol, unit] = [detectLineEnding(target), unitOf(target)];
  const write = (node: Node, outer?: string): string => {
    const source = donor.text.slice(node.offset, node.offset + node.length);
    if (!node.children) return source;
    if (node.type === "property") return node.children.map((part) => write(part, outer)).join(": ");
    const [open, close] = [source[0]!, source.at(-1)!];
    if (outer === undefined || !source.includes("\n") || node.children.length === 0) {
      const pad = source[1] === " " && node.children.length > 0 ? " " : "";
      return open + pad + node.children.map((child) => write(child)).join(", ") + pad + close;
    }
    return (
      open +
      node.children.map((child) => eol + outer + unit + write(child, outer + unit)).join(",") +
      eol +
      outer +
      close
    );
  };
  return write(nodeAt(donor), indent);
}

function nodeAt({ text, path }: { text: string; path: KeyPath }): Node {
  return findNodeAtLocation(parseTree(text, [], { allowTrailingComma: true })!, path)!;
}

function spanOf({ offset, length }: Node): Span {
  return { start: offset, end: offset + length };
}

function bracketed(node: Node): Bracketed {
  return { ...spanOf(node), children: node.children!.map(spanOf) };
}

function unitOf(text: string): string {
  return /^[ \t]+(?=["{[])/m.exec(text)?.[0] ?? "  ";
}
