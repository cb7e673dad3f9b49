import type { AssertionOf } from "../../schema/assertions.ts";
import { unique } from "../system/collections.ts";
import { formatList } from "../system/text.ts";
import { filesMatching, type Port, type AssertionContext, valueFor } from "./assertion.ts";

type Searching = AssertionOf<"pattern" | "no-pattern">;

export async function fileExists(
  assertion: AssertionOf<"file-exists">,
  ports: Port[],
  scene: AssertionContext,
): Promise<void> {
  for (const port of ports) {
    const glob = valueFor(port, "glob", assertion.glob, scene);
    if (glob && filesMatching(glob, port, scene).length === 0)
      scene.findings.drift(`port ${port.name} has no file ${glob} under ${port.path}.`);
  }
}

export async function pattern(assertion: Searching, ports: Port[], scene: AssertionContext): Promise<void> {
  const searches = searchesOf(assertion, ports, scene);
  const results = await Promise.all(
    searches.map(({ files, regex }) => scene.sources.search({ pattern: regex, files, flags: "m" })),
  );
  for (const [index, { port, regex }] of searches.entries()) {
    const {
      hits: [hit],
      error: fault,
    } = results[index]!;
    if (!hit && fault) scene.findings.error(`port ${port.name}: ${fault}`);
    else if (!hit) scene.findings.drift(`port ${port.name} lacks the pattern ${regex} under ${port.path}.`);
  }
}

export async function noPattern(assertion: Searching, ports: Port[], scene: AssertionContext): Promise<void> {
  const searches = searchesOf(assertion, ports, scene);
  const results = await Promise.all(
    searches.map(({ files, regex }) =>
      scene.sources.search({ pattern: regex, files, flags: "m", everyFile: true }),
    ),
  );
  for (const [index, { port, regex, files }] of searches.entries()) {
    const { hits, error: fault } = results[index]!;
    const places = unique(hits.map(({ file, line }) => `${file}:${line}`));
    if (fault) scene.findings.error(`port ${port.name}: ${fault}`);
    if (places.length > 0)
      scene.findings.drift(
        `port ${port.name} has the forbidden pattern ${regex} at ${formatList(places, 10)}.`,
      );
    if (files.length === 0 && port.implemented)
      scene.findings.warn(
        `port ${port.name} has no file in which to look for ${regex}. Correct its path, or the glob.`,
      );
  }
}

/** A glob may name files that are not source, such as `Cargo.toml`. */
function searchesOf(
  assertion: Searching,
  ports: Port[],
  scene: AssertionContext,
): { port: Port; regex: string; files: string[] }[] {
  return ports.flatMap((port) => {
    const regex = valueFor(port, "pattern", assertion.pattern, scene);
    const glob = assertion.glob === undefined ? null : valueFor(port, "glob", assertion.glob, scene);
    if (regex === undefined || glob === undefined) return [];
    const files =
      glob === null
        ? scene.sources.sources(port.path)
        : filesMatching(glob, port, scene).filter((file) => !scene.sources.isManifest(file));
    return [{ port, regex, files }];
  });
}
