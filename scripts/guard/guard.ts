import { realpathSync } from "node:fs";
import { resolve } from "node:path";
import type { GuardResult } from "../../schema/results.ts";
import { compareStrings } from "../system/collections.ts";
import { XportError } from "../system/error.ts";
import { isOutside, relativePath, findRepoRoot } from "../system/paths.ts";
import { listStagedFiles, listWorkTreeFiles } from "./files.ts";
import { UNUSED_EXEMPTION } from "./registry.ts";
import { exempts, type ScanResult, toScanResult, scanFile } from "./scan.ts";
import { loadGuardSettings, type LocatedExemption } from "./settings.ts";

export interface GuardOptions {
  /** The working folder. Default: the process's. */
  cwd?: string;
  /** Files or folders. Default: all tracked files. */
  paths?: string[];
  /** What is staged, instead of the work tree. */
  staged?: boolean;
  /** Warnings fail the run too. */
  strict?: boolean;
}

export async function guard({
  cwd = ".",
  paths = [],
  staged,
  strict = false,
}: GuardOptions = {}): Promise<GuardResult> {
  const here = realpathSync(cwd);
  const top = findRepoRoot(here) ?? here;
  const settings = await loadGuardSettings(top, here);
  const fromTop = paths.map((path) => relativePath(top, resolve(here, path.replaceAll("\\", "/"))));
  const outside = fromTop.find(isOutside);
  if (outside)
    throw new XportError(`${outside} lies outside the repository. Run xport guard there, with -C.`);
  const files = await (staged ? listStagedFiles : listWorkTreeFiles)(top, fromTop);
  let found: ScanResult[] = [];
  for (const { path, read } of files) found.push(...(await scanFile(path, read(), settings)));
  if (settings.paths) found = (await import("./paths/in-code.ts")).markCrossFileRepeats(found);
  const standing = found.filter((one) => !settings.allow.some((exemption) => exempts(exemption, one)));
  // Only a scan of everything shows that an exemption matches nothing.
  const isWhole = !staged && fromTop.every((path) => path === ".");
  const unused = isWhole ? unusedAmong(settings.allow, found) : [];
  const findings = [...standing, ...unused].map(({ finding }) => finding);
  return {
    version: 1,
    command: "guard",
    strict,
    ...(!isWhole && { filtered: true }),
    scanned: files.length,
    findings: findings.toSorted((a, b) => compareStrings(a.file, b.file) || a.line - b.line),
  };
}

/** One that serves deliveries alone matches nothing here, so another may excuse it by naming this rule in full. */
function unusedAmong(allow: LocatedExemption[], found: ScanResult[]): ScanResult[] {
  const excuses = allow.filter(({ rule }) => rule === UNUSED_EXEMPTION.id);
  const idle = (exemptions: LocatedExemption[], among: ScanResult[]): ScanResult[] =>
    exemptions.filter((exemption) => !among.some((one) => exempts(exemption, one))).map(asUnused);
  const unused = idle(
    allow.filter((exemption) => !excuses.includes(exemption)),
    found,
  );
  return [
    ...unused.filter((one) => !excuses.some((excuse) => exempts(excuse, one))),
    ...idle(excuses, unused),
  ];
}

function asUnused({ at, reason }: LocatedExemption): ScanResult {
  return toScanResult(
    UNUSED_EXEMPTION,
    { line: at.line, message: `the exemption "${reason}" matches nothing.` },
    at.file,
    reason,
  );
}
