import { realpathSync } from "node:fs";
import { resolve } from "node:path";
import type { GuardResult } from "../../schema/results.ts";
import { compareText } from "../system/collections.ts";
import { XportError } from "../system/error.ts";
import { escapes, relativePath, repositoryTop } from "../system/paths.ts";
import { stagedFiles, workTreeFiles } from "./files.ts";
import { UNUSED_EXEMPTION } from "./registry.ts";
import { exempts, type Found, foundOf, scanFile } from "./scan.ts";
import { guardSettings, type PlacedExemption } from "./settings.ts";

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
  const top = repositoryTop(here) ?? here;
  const settings = await guardSettings(top, here);
  const fromTop = paths.map((path) => relativePath(top, resolve(here, path.replaceAll("\\", "/"))));
  const outside = fromTop.find(escapes);
  if (outside)
    throw new XportError(`${outside} lies outside the repository. Run xport guard there, with -C.`);
  const files = await (staged ? stagedFiles : workTreeFiles)(top, fromTop);
  let found: Found[] = [];
  for (const { path, read } of files) found.push(...(await scanFile(path, read(), settings)));
  if (settings.paths) found = (await import("./paths/in-code.ts")).acrossFiles(found);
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
    findings: findings.toSorted((a, b) => compareText(a.file, b.file) || a.line - b.line),
  };
}

/** One that serves deliveries alone matches nothing here, so another may excuse it by naming this rule in full. */
function unusedAmong(allow: PlacedExemption[], found: Found[]): Found[] {
  const excuses = allow.filter(({ rule }) => rule === UNUSED_EXEMPTION.id);
  const idle = (exemptions: PlacedExemption[], among: Found[]): Found[] =>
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

function asUnused({ at, reason }: PlacedExemption): Found {
  return foundOf(
    UNUSED_EXEMPTION,
    { line: at.line, message: `the exemption "${reason}" matches nothing.` },
    at.file,
    reason,
  );
}
