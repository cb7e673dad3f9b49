import type { BuildPathNames } from "../../../schema/guard.ts";
import type { TextFile } from "../rule.ts";

export interface PathInput extends TextFile {
  names: BuildPathNames;
}

/** This replaces a segment that is only known when the code runs. */
export const VARIABLE = "*";

const PATH_LIKE = /(?:\$\{\{[^}\n]*\}\}|\$\([\w.-]+\)|\$\{[^}\n]*\}|[\w$.@*<>/-])+/g;

export const IMPACT =
  "A build path that is written in two places gets changed in only one, and the other then reads stale or missing output.";

/** A build path has two stages, or a root, a mode and a stage. One stage alone is not enough. */
export function isBuildPath(segments: string[], { stages, roots, modes }: BuildPathNames): boolean {
  const count = (names: string[]): number =>
    new Set(segments.filter((segment) => names.includes(segment))).size;
  return count(stages) >= 2 || (count(stages) === 1 && count(roots) > 0 && count(modes) > 0);
}

/** Finds the build paths in a script or comment, each up to its last stage. A variable after a root is a mode. */
export function findBuildPaths(text: string, names: BuildPathNames): { written: string; path: string }[] {
  const candidates = text.replaceAll(/\w+:\/\/\S+/g, "").match(PATH_LIKE) ?? [];
  return candidates.flatMap((written) => {
    const segments = written
      .replaceAll(/[\s{}()]/g, "")
      .split("/")
      .map((segment, index, all) =>
        /[$<]/.test(segment) && names.roots.includes(all[index - 1] ?? "") ? VARIABLE : segment,
      );
    const path = segments
      .slice(0, segments.findLastIndex((segment) => names.stages.includes(segment)) + 1)
      .filter((segment) => segment !== ".");
    const hasVariableMode = names.roots.some((root) =>
      path.some((segment, index) => segment === root && path[index + 1] === VARIABLE),
    );
    return isBuildPath(path, hasVariableMode ? { ...names, modes: [VARIABLE] } : names)
      ? [{ written, path: path.join("/") }]
      : [];
  });
}
