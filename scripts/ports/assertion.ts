import { posix } from "node:path";
import type { Site } from "../../schema/manifest.ts";
import type { PortCases } from "../../schema/results.ts";
import type { SourceTree } from "../source/source-tree.ts";
import { unique } from "../system/collections.ts";
import { getGlobBase, compileGlob } from "../system/glob.ts";
import { isOutside } from "../system/paths.ts";
import type { CaseRunner } from "./cases/case-runner.ts";

export interface Port {
  name: string;
  /** Where assertions look: the port's own path, else its site's. */
  path: string;
  site: Site;
  implemented: boolean;
}

/** Where an assertion puts what it finds. */
export interface Findings {
  drift(message: string, next?: string): void;
  error(message: string): void;
  warn(message: string): void;
  diff(title: string, diff: string): void;
}

/** What the assertions of one row work with. */
export interface AssertionContext {
  row: string;
  root: string;
  sites: ReadonlyMap<string, Site>;
  sources: SourceTree;
  findings: Findings;
  /** Absent without `--run`. */
  caseRunner?: CaseRunner;
  /** By port, for the report. */
  cases: Map<string, PortCases>;
  /** The command that repeats one case. */
  rerunCommand(id: string): string;
}

/** A value that may be a map from site to value. A port that the map leaves out is not checked, and that is said. */
export function valueFor(
  port: Port,
  key: string,
  value: string | Record<string, string>,
  { findings }: AssertionContext,
): string | undefined {
  if (typeof value === "string") return value;
  if (Object.hasOwn(value, port.name)) return value[port.name];
  if (port.implemented)
    findings.warn(
      `port ${port.name} is not checked, since "${key}" has no entry for it. Add one, or list "ports".`,
    );
  return undefined;
}

/** A glob starts at the port's path; where that is a file, at its folder. */
export function filesMatching(glob: string, { path }: Port, { sources }: AssertionContext): string[] {
  const matches = compileGlob(glob);
  // A folder that is skipped below an area, such as dist, is entered where the glob names it.
  const base = getGlobBase(glob);
  const named = base && !isOutside(base) ? sources.files(posix.join(path, base)) : [];
  return unique([...sources.files(path), ...named]).filter((file) =>
    matches(posix.relative(path, file) || posix.basename(file)),
  );
}
