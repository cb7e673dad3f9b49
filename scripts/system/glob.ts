import picomatch from "picomatch";
import { XportError } from "./error.ts";
import { normalizePath } from "./paths.ts";
import { finishesInTime } from "./regex-timeout.ts";

export type Glob = (path: string) => boolean;

/** Matches whole paths, dot files too. `dir/` means all under it and no file `dir`, and a path always matches itself. */
export function compileGlob(written: string): Glob {
  // A backslash is a Windows separator, unless it escapes a bracket.
  const slashed = written.replaceAll(/\\(?![[\](){}])/g, "/");
  const pattern = slashed.replace(/^(\.?\/)+/, "").replace(/\/$/, "/**") || "**";
  const matches = picomatch(pattern, { dot: true, nonegate: true, strictSlashes: true, windows: false });
  const mayRunAway = pattern.includes("(") || (pattern.match(/\*+/g)?.length ?? 0) > 3;
  if (!mayRunAway) return (path) => matches(path);
  let stopped: XportError | undefined;
  return (path) => {
    let matched = false;
    if (!stopped && finishesInTime(() => void (matched = matches(path)))) return matched;
    throw (stopped ??= new XportError(
      `the glob ${written} backtracks without end on ${path}, and was stopped. Simplify it.`,
    ));
  };
}

/** A glob, or the name of a folder above the path. */
export function compileGlobOrFolder(written: string): Glob {
  const [matches, folder] = [compileGlob(written), `${normalizePath(written)}/`];
  return (path) => matches(path) || `${path}/`.startsWith(folder);
}

/** The part of a glob before it starts to vary. */
export function getGlobBase(written: string): string {
  return picomatch.scan(normalizePath(written)).base;
}
