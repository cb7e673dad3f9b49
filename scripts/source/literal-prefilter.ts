// Most patterns hold a word that every match must contain. One scan for all those words costs about as much as trying
// one pattern, and rules most of them out. A property test holds it to trying each.
import { groupBy, memoize, unique } from "../system/collections.ts";

const TOKEN = /\\[^]|\[(?:\\[^]|[^\]\\])*\]|\{\d+,?\d*\}|[^]/g;
/** What follows these belongs to the escape, and is no text to match. */
const LONG_ESCAPE = /\\[\dckux]/;
const SHORTEST_WORD = 3;
const LONGEST_WORD = 40;

/** Narrows some patterns, none of which ignores case, to those that may match a text. */
export function createPrefilter<T extends { regex: RegExp }>(candidates: T[]): (text: string) => T[] {
  const byWord = groupBy(candidates, ({ regex }) => requiredWord(regex.source));
  const always = byWord.get("") ?? [];
  const words = [...byWord.keys()].filter(Boolean).toSorted((a, b) => b.length - a.length);
  if (words.length === 0) return () => always;
  const anyWord = new RegExp(words.join("|"), "g");
  // Of the words that start at one place, the scan finds only the longest.
  const holders = memoize((found: string) =>
    words.filter((word) => found.startsWith(word)).flatMap((word) => byWord.get(word)!),
  );
  return (text) => {
    const found = new Set<string>();
    for (let match; (match = anyWord.exec(text)); anyWord.lastIndex = match.index + 1) found.add(match[0]);
    return found.size === 0 ? always : unique([...always, ...[...found].flatMap(holders)]);
  };
}

/** The longest run of plain characters outside all groups; empty where none is sure to be in a match. */
function requiredWord(pattern: string): string {
  if (LONG_ESCAPE.test(pattern)) return "";
  let [longest, run, depth] = ["", "", 0];
  for (const token of [...pattern.match(TOKEN)!, "$"]) {
    if (token === "|" && depth === 0) return "";
    if (token === "(") depth++;
    else if (token === ")") depth--;
    if (depth === 0 && /^[\w -]$/.test(token)) {
      run += token;
      continue;
    }
    // A repeat may leave out the character before it.
    const word = /^[*?{]/.test(token) ? run.slice(0, -1) : run;
    if (word.length >= longest.length) longest = word;
    run = "";
  }
  return longest.length < SHORTEST_WORD ? "" : longest.slice(-LONGEST_WORD);
}
