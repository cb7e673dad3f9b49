import { decode, encode } from "../../../system/encoding.ts";
import type { Occurrence, WatchSource } from "./source.ts";

interface ActionPin {
  ref: string;
  /** The comment after the ref is kept here only if it starts with a version. */
  comment?: string;
}

const FILES_WITH_STEPS = /^\.github\/workflows\/[^/]+\.ya?ml$|(^|\/)action\.ya?ml$/;
const USES =
  /^([ \t]*(?:-[ \t]+)?(?:\{[^#\r\n]*?)?uses:[ \t]*["']?)([\w./-]+)@([\w./+-]+)([^#\r\n]*?)(?:([ \t]+#[ \t]*)(.*?))?[ \t]*$/gm;
const SHA = /^[0-9a-f]{40}$/i;

/** Watches each `uses:` of a GitHub Action, along with the version comment after its pin. */
export function createActionSource(name: string): WatchSource<ActionPin> {
  const parseUse = ([, , action, ref = "", , , comment]: string[]): Occurrence<ActionPin> | undefined => {
    if (!`${action}/`.toLowerCase().startsWith(`${name.toLowerCase()}/`)) return undefined;
    const commentVersion = /^(?:tag=|pin@)?(v?\d\S*)/.exec(comment ?? "")?.[1];
    const version = SHA.test(ref) ? (commentVersion ?? ref) : ref;
    return { version, identity: `${version} ${ref}`, payload: { ref, comment: commentVersion && comment } };
  };
  return {
    listFiles: ({ tracked }) => [...tracked.keys()].filter((path) => FILES_WITH_STEPS.test(path)),
    read: async (_path, bytes) =>
      [...decode(bytes).text.matchAll(USES)].flatMap((use) => parseUse(use) ?? []),
    async write(_path, bytes, { payload: newest }, isOutdated) {
      const decoded = decode(bytes);
      const text = decoded.text.replaceAll(USES, (...match: string[]) => {
        const [line, prefix, action, , suffix, commentStart = " # ", oldComment] = match;
        const occurrence = parseUse(match);
        if (!occurrence || !isOutdated(occurrence)) return line!;
        // A comment that is not about the version belongs to the member, so it is kept.
        const ownComment = occurrence.payload.comment ? undefined : oldComment;
        const comment = [newest.comment, ownComment].filter(Boolean).join(" ");
        return `${prefix}${action}@${newest.ref}${suffix}${comment && commentStart + comment}`;
      });
      return encode(text, decoded);
    },
    findReasonToKeep: ({ payload }, newest) =>
      SHA.test(payload.ref) && !SHA.test(newest.payload.ref)
        ? "it is pinned to a commit, and the newest is not"
        : undefined,
    rank: ({ payload }) => Number(SHA.test(payload.ref)),
  };
}
