import { compileGlob } from "../system/glob.ts";
import { cleanPath } from "../system/paths.ts";
import type { Member } from "./member.ts";

export interface OptOut {
  glob: string;
  reason: string;
  covers(path: string): boolean;
}

/** An opt-out is a glob, or a folder above the path. */
export function optOutsOf({ optOut }: Member): OptOut[] {
  return Object.entries(optOut).map(([glob, reason]) => {
    const [matches, folder] = [compileGlob(glob), `${cleanPath(glob)}/`];
    return { glob, reason, covers: (path) => matches(path) || `${path}/`.startsWith(folder) };
  });
}
