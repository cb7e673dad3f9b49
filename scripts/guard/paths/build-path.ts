import type { BuildPathNames } from "../../../schema/guard.ts";
import type { TextFile } from "../rule.ts";

export interface Subject extends TextFile {
  words: BuildPathNames;
}

/** Stands for a segment that is only known when the code runs. */
export const VARIABLE = "*";

export const IMPACT =
  "A build path that is spelt in two places is changed in one, and the other then reads stale or missing output.";

/** Two stages; or a root, a mode and a stage. One stage alone is no build path. */
export function isBuildPath(segments: string[], { stages, roots, modes }: BuildPathNames): boolean {
  const count = (words: string[]): number =>
    new Set(segments.filter((segment) => words.includes(segment))).size;
  return count(stages) >= 2 || (count(stages) === 1 && count(roots) > 0 && count(modes) > 0);
}

/** The build paths in a script or a comment, each up to its last stage. There a variable after a root stands for the mode. */
export function buildPathsIn(text: string, words: BuildPathNames): { written: string; path: string }[] {
  const spelt =
    text
      .replaceAll(/\w+:\/\/\S+/g, "")
      .match(/(?:\$\{\{[^}\n]*\}\}|\$\([\w.-]+\)|\$\{[^}\n]*\}|[\w$.@*<>/-])+/g) ?? [];
  return spelt.flatMap((written) => {
    const segments = written
      .replaceAll(/[\s{}()]/g, "")
      .split("/")
      .map((segment, index, all) =>
        /[$<]/.test(segment) && words.roots.includes(all[index - 1] ?? "") ? VARIABLE : segment,
      );
    const path = segments
      .slice(0, segments.findLastIndex((segment) => words.stages.includes(segment)) + 1)
      .filter((segment) => segment !== ".");
    const hasOpenMode = words.roots.some((root) =>
      path.some((segment, index) => segment === root && path[index + 1] === VARIABLE),
    );
    return isBuildPath(path, hasOpenMode ? { ...words, modes: [VARIABLE] } : words)
      ? [{ written, path: path.join("/") }]
      : [];
  });
}
