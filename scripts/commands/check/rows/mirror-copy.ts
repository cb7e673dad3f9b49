import type { PathAt } from "../../../git/objects.ts";
import { getMessage } from "../../../system/error.ts";
import { formatList } from "../../../system/text.ts";
import type { Upstream } from "../../../upstream/upstream.ts";
import type { Project } from "../../../project/project.ts";

/** This matches white space and then one comment. `#include` and `#[derive]` are code. */
const COMMENT = /\s*(\/\*[^]*?\*\/|<!--[^]*?-->|\(\*[^]*?\*\)|"""[^]*?"""|(\/\/|--|;|%|#(?![a-z[])).*)/y;

/** Returns a warning if a verbatim copy differs from its fork point by more than a leading comment. */
export async function checkMirrorCopy(
  upstream: Upstream,
  origin: PathAt,
  local: string,
  project: Project,
): Promise<string | undefined> {
  try {
    const originals = await upstream.listCopiedFiles(local, origin);
    const changed = await Promise.all(
      [...originals].map(async ([file, { oid }]) => {
        const [original, ours] = [await upstream.readBlob(oid), project.read(file)];
        return ours && stripLeadingComments(ours) === stripLeadingComments(original) ? [] : [file];
      }),
    );
    const added = project.sources.files(local).filter((file) => !originals.has(file));
    const differing = [...changed.flat(), ...added];
    if (differing.length === 0) return undefined;
    return `the mirror differs from its fork point in ${formatList(differing)}. Restore it, or remove "mirror".`;
  } catch (error) {
    return `the mirror could not be compared with its fork point: ${getMessage(error)}`;
  }
}

function stripLeadingComments(bytes: Buffer): string {
  const text = bytes
    .toString("latin1")
    .replace(/^\xEF\xBB\xBF/, "")
    .replaceAll("\r\n", "\n");
  const comment = new RegExp(COMMENT);
  let start = 0;
  while (comment.test(text)) start = comment.lastIndex;
  return text.slice(start).trimStart();
}
