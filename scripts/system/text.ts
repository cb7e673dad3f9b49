import { distance } from "fastest-levenshtein";

export function plural(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}

export function shortSha(sha: string): string {
  return sha.slice(0, 12);
}

/** The allowed word that `word` is most likely a slip for. */
export function findNearest(word: string, allowed: Iterable<string>): string | undefined {
  const typed = word.slice(0, 100).toLowerCase();
  let best: string | undefined;
  let bound = Math.max(2, Math.floor(typed.length / 3)) + 1;
  for (const candidate of allowed) {
    const slips = distance(typed, candidate.toLowerCase());
    if (slips < bound && slips < candidate.length) [best, bound] = [candidate, slips];
  }
  return best;
}

/** The cure for a word that is not allowed: the nearest right one, else the choices. */
export function suggest(word: string, allowed: Iterable<string>): string {
  const choices = [...allowed];
  const guess = findNearest(word, choices);
  if (guess !== undefined) return `Did you mean "${guess}"?`;
  return choices.length === 0 ? "There is none to choose from." : `Use one of: ${formatList(choices, 20)}.`;
}

export function formatList(items: string[], most = 5): string {
  const rest = items.length - most;
  return items.slice(0, most).join(", ") + (rest > 0 ? ` and ${rest} more` : "");
}

/** A command for a person to paste, in which each word stays one word. */
export function formatCommand(...words: string[]): string {
  return words
    .map((word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`))
    .join(" ");
}

/** A tag as it is, and a SHA cut short. */
export function shortRef(ref: string): string {
  return /^[0-9a-f]{40,64}$/.test(ref) ? shortSha(ref) : ref;
}

export function lineAt(text: string, offset: number): number {
  let line = 1;
  for (let at = text.indexOf("\n"); at >= 0 && at < offset; at = text.indexOf("\n", at + 1)) line++;
  return line;
}

/** Lower-case letters and digits, with a hyphen for each run of anything else. */
export function slugify(text: string): string {
  return text
    .toLowerCase()
    .replaceAll(/[^a-z0-9]+/g, "-")
    .replaceAll(/^-|-$/g, "");
}
