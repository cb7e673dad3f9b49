import { posix, resolve } from "node:path";
import type { Site } from "../../schema/manifest.ts";
import { normalizePath, isOutside, tryStat } from "../system/paths.ts";
import { suggest } from "../system/text.ts";
import type { Port, AssertionContext } from "./assertion.ts";

export interface Reference {
  /** `file:line` of the comment. */
  place: string;
  language: string;
  path: string;
  lastLine?: number;
}

/** The text before it shows whether it is in a comment. */
const REFERENCE = /Lock-step (?:with|from) ([^:\n]{1,40}):[ \t]*[`"']?([^\s`"']*)/;
const COMMENT_BEFORE = /\/\/|\/\*|#|--|;|%|\(\*|"""|^[\s*!']*$/;

export function referenceIn(line: string, place: string): Reference | undefined {
  const match = REFERENCE.exec(line);
  if (!match || !COMMENT_BEFORE.test(line.slice(0, match.index))) return undefined;
  const target = match[2]!.replace(/(\*\/|-->|\*\))$/, "").replace(/[.,;)]+$/, "");
  const [, path, first, last] = /^(.*?)(?::(\d+)(?:-(\d+))?)?$/.exec(target)!;
  return {
    place,
    language: match[1]!.trim(),
    path: normalizePath(path!),
    lastLine: first ? Number(last ?? first) : undefined,
  };
}

/** The file that a reference names, from the root. Where there is none, that is recorded as the port's drift. */
export function peerOf(
  { place, language, path }: Reference,
  port: Port,
  { sites, root, findings }: AssertionContext,
): string | undefined {
  const namesOf = ([name, site]: [string, Site]): string[] => [
    name,
    ...(site.language ? [site.language] : []),
  ];
  const named = [...sites]
    .filter((entry) => namesOf(entry).some((name) => name.toLowerCase() === language.toLowerCase()))
    .map(([, site]) => site.path);
  const candidates = named.flatMap((site) =>
    [posix.join(site, path), path].filter((file) => !isOutside(posix.relative(site, file))),
  );
  const peer = candidates.find((file) => tryStat(resolve(root, file))?.isFile());
  if (peer) return peer;
  const why =
    named.length === 0
      ? `"${language}", which is not a site or language. ${suggest(language, [...sites].flatMap(namesOf))}`
      : `${path}, which is not a file under ${named.join(" or ")}.`;
  findings.drift(`port ${port.name}: ${place} names ${why}`);
  return undefined;
}

export async function lockStepRefs(
  _assertion: unknown,
  ports: Port[],
  scene: AssertionContext,
): Promise<void> {
  const found = ports.flatMap((port) => referencesOf(port, scene).map((reference) => ({ port, reference })));
  for (const { port, reference } of found) {
    const peer = peerOf(reference, port, scene);
    const lines =
      peer && reference.lastLine ? scene.sources.text(peer).replace(/\n$/, "").split("\n").length : Infinity;
    if (reference.lastLine! > lines)
      scene.findings.warn(
        `${reference.place} names line ${reference.lastLine} of ${peer}, which has ${lines}. Correct it.`,
      );
  }
  if (found.length === 0)
    scene.findings.warn("lock-step-refs found no reference to check. Add some, or remove the assertion.");
}

function referencesOf(port: Port, { sources }: AssertionContext): Reference[] {
  return sources.sources(port.path).flatMap((file) => {
    const text = sources.text(file);
    return text.includes("Lock-step ")
      ? text.split(/\r?\n/).flatMap((line, index) => referenceIn(line, `${file}:${index + 1}`) ?? [])
      : [];
  });
}
