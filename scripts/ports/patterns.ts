import type { AssertionOf } from "../../schema/assertions.ts";
import { unique } from "../system/collections.ts";
import { formatList } from "../system/text.ts";
import { findPortFiles, type ResolvedPort, type AssertionContext, getPortValue } from "./assertion.ts";

type PatternAssertion = AssertionOf<"pattern" | "no-pattern">;

export async function checkFileExists(
  assertion: AssertionOf<"file-exists">,
  ports: ResolvedPort[],
  context: AssertionContext,
): Promise<void> {
  for (const port of ports) {
    const glob = getPortValue(port, "glob", assertion.glob, context);
    if (glob && findPortFiles(glob, port, context).length === 0)
      context.findings.drift(`port ${port.name} has no file ${glob} under ${port.path}.`);
  }
}

export async function checkPattern(
  assertion: PatternAssertion,
  ports: ResolvedPort[],
  context: AssertionContext,
): Promise<void> {
  const searches = planSearches(assertion, ports, context);
  const results = await Promise.all(
    searches.map(({ files, regex }) => context.sources.search({ pattern: regex, files, flags: "m" })),
  );
  for (const [index, { port, regex }] of searches.entries()) {
    const { hits, error } = results[index]!;
    if (hits.length > 0) continue;
    if (error) context.findings.error(`port ${port.name}: ${error}`);
    else context.findings.drift(`port ${port.name} lacks the pattern ${regex} under ${port.path}.`);
  }
}

export async function checkNoPattern(
  assertion: PatternAssertion,
  ports: ResolvedPort[],
  context: AssertionContext,
): Promise<void> {
  const searches = planSearches(assertion, ports, context);
  const results = await Promise.all(
    searches.map(({ files, regex }) =>
      context.sources.search({ pattern: regex, files, flags: "m", everyFile: true }),
    ),
  );
  for (const [index, { port, regex, files }] of searches.entries()) {
    const { hits, error } = results[index]!;
    const places = unique(hits.map(({ file, line }) => `${file}:${line}`));
    if (error) context.findings.error(`port ${port.name}: ${error}`);
    if (places.length > 0)
      context.findings.drift(
        `port ${port.name} has the forbidden pattern ${regex} at ${formatList(places, 10)}.`,
      );
    if (files.length === 0 && port.implemented)
      context.findings.warn(
        `port ${port.name} has no file in which to look for ${regex}. Correct its path, or the glob.`,
      );
  }
}

/** A glob may name files that are not source, such as `Cargo.toml`. */
function planSearches(
  assertion: PatternAssertion,
  ports: ResolvedPort[],
  context: AssertionContext,
): { port: ResolvedPort; regex: string; files: string[] }[] {
  return ports.flatMap((port) => {
    const regex = getPortValue(port, "pattern", assertion.pattern, context);
    const glob = assertion.glob === undefined ? null : getPortValue(port, "glob", assertion.glob, context);
    if (regex === undefined || glob === undefined) return [];
    const files =
      glob === null
        ? context.sources.sources(port.path)
        : findPortFiles(glob, port, context).filter((file) => !context.sources.isManifest(file));
    return [{ port, regex, files }];
  });
}
