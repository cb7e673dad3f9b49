/** Control characters, and those that reorder or break a line unseen. */
const INVISIBLE = /[\p{Cc}\p{Cs}\uFFFE\uFFFF\u2028\u2029\u202A-\u202E\u2066-\u2069]/gu;

/** Text from outside as one line that a terminal, or a CI log, shows and does not obey. */
export function sanitizeLine(text: string): string {
  const visible = text.replaceAll(INVISIBLE, (character) =>
    character === "\t" ? character : spelt(character),
  );
  // Runners obey "::" at the start of a line, and "##[" anywhere in it.
  return visible.replace(/^(\s*)::/, "$1\\::").replaceAll(/##(?=(vso)?\[)/g, "##\\");
}

export function sanitizeLines(text: string): string[] {
  return text.replace(/\n$/, "").split("\n").map(sanitizeLine);
}

function spelt(character: string): string {
  const named = { "\n": "\\n", "\r": "\\r" }[character];
  return named ?? `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** For HTML and XML, in text and in attributes. */
export function escapeMarkup(text: string): string {
  return sanitizeLine(text).replaceAll(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
}
