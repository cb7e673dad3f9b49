import { formatHunks } from "../reporters/diff.ts";
import { memoize } from "../system/collections.ts";
import type { Port, AssertionContext } from "./assertion.ts";
import { peerOf, type Reference, referenceIn } from "./lock-step-refs.ts";

interface Header {
  /** Without comment marks, and without its references, which each file spells for itself. */
  text: string;
  references: Reference[];
  closed: boolean;
}

const LEADING_MARK = /^\s*(?:\/\/[/!]?|\/\*[*!]?|\(\*|<!--|"""|#+|--+|;+|%+|\*(?!\/))?\s*/;
const TRAILING_MARK = /\s*(?:\*\/|\*\)|-->|""")?$/;

export async function lockStepHeader(
  _assertion: unknown,
  ports: Port[],
  scene: AssertionContext,
): Promise<void> {
  const { sources, findings } = scene;
  const headerOf = memoize((file: string) => readHeader(sources.text(file), file));
  const compared = new Set<string>();
  const headed = ports.flatMap((port) =>
    sources
      .sources(port.path)
      .filter(headerOf)
      .map((file) => ({ port, file })),
  );
  for (const { port, file } of headed) {
    const { text, references, closed } = headerOf(file)!;
    if (!closed) findings.drift(`port ${port.name}: the header of ${file} has no END LOCK-STEP HEADER.`);
    const peers = references
      .flatMap((reference) => peerOf(reference, port, scene) ?? [])
      .filter((peer) => peer !== file);
    if (closed && references.length === 0 && !isNamedBy(file, headed, headerOf))
      findings.warn(`the header of ${file} names no peer. Add a "Lock-step with" line.`);
    for (const peer of peers.filter((other) => !compared.has(`${other}\0${file}`))) {
      compared.add(`${file}\0${peer}`);
      const theirs = headerOf(peer);
      if (!theirs?.closed)
        findings.drift(`port ${port.name}: ${peer}, a peer of ${file}, has no lock-step header.`);
      else if (theirs.text !== text) {
        findings.drift(`port ${port.name}: the lock-step headers of ${file} and ${peer} differ.`);
        findings.diff(`${file} against ${peer}`, formatHunks(text, theirs.text));
      }
    }
  }
  if (headed.length === 0)
    findings.warn("lock-step-header found no header to check. Add one, or remove the assertion.");
}

function isNamedBy(
  file: string,
  headed: { file: string }[],
  headerOf: (file: string) => Header | undefined,
): boolean {
  return headed.some((other) =>
    headerOf(other.file)!.references.some(({ path }) => `/${file}`.endsWith(`/${path}`)),
  );
}

function readHeader(source: string, file: string): Header | undefined {
  if (!source.includes("BEGIN LOCK-STEP HEADER")) return undefined;
  const lines = source
    .split(/\r?\n/)
    .map((line) => line.trimEnd().replace(LEADING_MARK, "").replace(TRAILING_MARK, ""));
  const begin = lines.findIndex((line) => line.startsWith("BEGIN LOCK-STEP HEADER"));
  if (begin < 0) return undefined;
  const end = lines.findIndex((line, index) => index > begin && line.startsWith("END LOCK-STEP HEADER"));
  const inside = end < 0 ? [] : lines.slice(begin + 1, end);
  const references = inside.map((line, index) => referenceIn(line, `${file}:${begin + index + 2}`));
  const text = inside
    .filter((_, index) => !references[index])
    .map((line) => `${line}\n`)
    .join("");
  return { text, references: references.filter((reference) => reference !== undefined), closed: end >= 0 };
}
