import { decode, encode } from "../../../system/encoding.ts";
import type { Reading, Source } from "./source.ts";

interface Use {
  ref: string;
  /** The comment after it, where that starts with its version. */
  comment?: string;
}

const HOLDS_STEPS = /^\.github\/workflows\/[^/]+\.ya?ml$|(^|\/)action\.ya?ml$/;
const USES =
  /^([ \t]*(?:-[ \t]+)?(?:\{[^#\r\n]*?)?uses:[ \t]*["']?)([\w./-]+)@([\w./+-]+)([^#\r\n]*?)(?:([ \t]+#[ \t]*)(.*?))?[ \t]*$/gm;
const SHA = /^[0-9a-f]{40}$/i;

/** Each `uses:` of a GitHub Action, with the version comment beside its pin. */
export function action(name: string): Source<Use> {
  const readingOf = (path: string, [, , used, ref, , , note]: RegExpExecArray): Reading<Use> | undefined => {
    if (!`${used}/`.toLowerCase().startsWith(`${name.toLowerCase()}/`)) return undefined;
    const commented = /^(?:tag=|pin@)?(v?\d\S*)/.exec(note ?? "")?.[1];
    const version = SHA.test(ref!) ? (commented ?? ref!) : ref!;
    return {
      path,
      version,
      identity: `${version} ${ref}`,
      payload: { ref: ref!, comment: commented && note },
    };
  };
  return {
    files: ({ tracked }) => [...tracked.keys()].filter((path) => HOLDS_STEPS.test(path)),
    read: async (path, bytes) =>
      [...decode(bytes).text.matchAll(USES)].flatMap((match) => readingOf(path, match) ?? []),
    async write(path, bytes, { payload: winner }, lags) {
      const saved = decode(bytes);
      const text = saved.text.replaceAll(USES, (...match) => {
        const [line, lead, used, , tail, hash = " # ", note] = match as string[];
        const reading = readingOf(path, match as unknown as RegExpExecArray);
        if (!reading || !lags(reading)) return line!;
        // A comment that is not about the version is the repository's own.
        const comment = [winner.comment, reading.payload.comment ? undefined : note]
          .filter(Boolean)
          .join(" ");
        return `${lead}${used}@${winner.ref}${tail}${comment && hash + comment}`;
      });
      return encode(text, saved);
    },
    objection: ({ payload }, winner) =>
      SHA.test(payload.ref) && !SHA.test(winner.payload.ref)
        ? "it is pinned to a commit, and the newest is not"
        : undefined,
    merit: ({ payload }) => Number(SHA.test(payload.ref)),
  };
}
