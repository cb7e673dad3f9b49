import { posix } from "node:path";
import type { Site } from "../../../schema/manifest.ts";
import type { CheckOptions } from "../../../schema/options.ts";
import type { Verdict } from "../../lib/project/verdict.ts";
import type { SourceTree } from "../../lib/source/source-tree.ts";
import { unique } from "../../lib/system/collections.ts";
import { XportError } from "../../lib/system/error.ts";
import { compileGlob, getGlobBase } from "../../lib/system/glob.ts";
import { isOutside } from "../../lib/system/paths.ts";
import { suggest } from "../../lib/system/text.ts";
import type { CaseRunner } from "../runners/case-runner.ts";

export interface ResolvedPort {
  name: string;
  /** Assertions search here. It is the port's own path if it has one, and otherwise its site's. */
  path: string;
  site: Site;
  implemented: boolean;
  /** This is false for a port that `--port` leaves out. */
  isSelected: boolean;
}

/** All assertions of one row share this. */
export interface AssertionContext {
  /** Runners receive this id. */
  row: string;
  /** This is the id, with the area in front if several areas have it. */
  rowName: string;
  rowNames: ReadonlySet<string>;
  options: CheckOptions;
  root: string;
  sites: ReadonlyMap<string, Site>;
  sources: SourceTree;
  findings: Verdict;
  /** This is set only under `--run`. */
  caseRunner?: CaseRunner;
  /** Tests whether a filter leaves out some cases of this suite, in any row. */
  isSuiteFiltered(name: string): boolean;
  /** Returns the command that checks this row again, with further flags. */
  formatCheckCommand(...flags: string[]): string;
}

export function findReference(reference: string, ports: ResolvedPort[]): ResolvedPort {
  const found = ports.find(({ name }) => name === reference);
  if (found) return found;
  const names = ports.map(({ name }) => name);
  const hint = suggest(reference, names);
  throw new XportError(`the reference "${reference}" is not a port that this assertion checks. ${hint}`);
}

/** Reads a setting that may be an object with one value per site. A port that it omits is skipped with a warning. */
export function getPortValue(
  port: ResolvedPort,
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

/** The glob is relative to the port's path, or to its folder if that path is a file. */
export function findPortFiles(glob: string, { path }: ResolvedPort, { sources }: AssertionContext): string[] {
  const matches = compileGlob(glob);
  // A folder that is normally skipped, such as dist, is searched if the glob names it.
  const base = getGlobBase(glob);
  // A glob that leaves the port matches nothing, but a confined check must say that it was refused.
  sources.resolvePath(posix.join(path, base));
  const named = base && !isOutside(base) ? sources.files(posix.join(path, base)) : [];
  return unique([...sources.files(path), ...named]).filter((file) =>
    matches(posix.relative(path, file) || posix.basename(file)),
  );
}
