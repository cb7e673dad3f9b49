import { type PathAt } from "../../../git/objects.ts";
import { getMessage } from "../../../system/error.ts";
import { formatList } from "../../../system/text.ts";
import type { Upstream } from "../../../upstream/upstream.ts";
import type { Project } from "../../../project/project.ts";

/** Blank space, then a block comment or a line comment. `#include` and `#[derive]` are code. */
const COMMENT = /\s*(\/\*[^]*?\*\/|<!--[^]*?-->|\(\*[^]*?\*\)|"""[^]*?"""|(\/\/|--|;|%|#(?![a-z[])).*)/y;

/** Says so where a verbatim copy differs from its fork point by more than a leading comment. */
export async function checkMirrorCopy(
  upstream: Upstream,
  origin: PathAt,
  local: string,
  project: Project,
): Promise<string | undefined> {
  try {
    const originals = await upstream.copiedTo(local, origin);
    const changed = await Promise.all(
      [...originals].map(async ([file, { oid }]) => {
        const [original, ours] = [await upstream.blob(oid), project.read(file)];
        return ours && body(ours) === body(original) ? [] : [file];
      }),
    );
    const differing = [
      ...changed.flat(),
      ...project.sources.files(local).filter((file) => !originals.has(file)),
    ];
    if (differing.length === 0) return undefined;
    return `the mirror differs from its fork point in ${formatList(differing)}. Restore it, or remove "mirror".`;
  } catch (error) {
    return `the mirror could not be compared with its fork point: ${getMessage(error)}`;
  }
}

function body(bytes: Buffer): string {
  const text = bytes
    .toString("latin1")
    .replace(/^\xEF\xBB\xBF/, "")
    .replaceAll("\r\n", "\n");
  const comment = new RegExp(COMMENT);
  let start = 0;
  while (comment.test(text)) start = comment.lastIndex;
  return text.slice(start).trimStart();
}
