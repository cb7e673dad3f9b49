import { type Markup, markup } from "./markup.ts";

/** Keeps each distinct text once. The page's script copies it into a fold when that opens. */
export class Diffs {
  readonly #ids = new Map<string, number>();

  fold(title: string, diff: string): Markup {
    if (!this.#ids.has(diff)) this.#ids.set(diff, this.#ids.size);
    return markup`<details data-diff="diff-${this.#ids.get(diff)}"><summary>${title}</summary></details>`;
  }

  stored(): Markup[] {
    return [...this.#ids].map(([diff, id]) => {
      const lines = diff.replace(/\n$/, "").split("\n").map(lineOf);
      return markup`<template id="diff-${id}"><pre tabindex="0">${lines}</pre></template>`;
    });
  }
}

function lineOf(line: string): Markup {
  if (/^(@@|--- |\+\+\+ )/.test(line)) return markup`<span class="faint">${line}</span>`;
  if (line.startsWith("+")) return markup`<ins>${line}</ins>`;
  return line.startsWith("-") ? markup`<del>${line}</del>` : markup`<span>${line}</span>`;
}
