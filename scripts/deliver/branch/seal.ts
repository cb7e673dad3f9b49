// People run xport under their own name, so an author cannot tell its commits from theirs. A trailer that hashes the
// commit's own tree, parent and message can: any amend, rebase or further commit breaks it. Branches store this format.
import type { CommitParts } from "../../git/commits.ts";
import { sha256 } from "../../system/hash.ts";

const SEALED = /^([^]*\nXport-Change: (\w+)\n)Xport-Seal: v1 (\w+)\n$/;

export function sealCommit({ tree, parents, message }: CommitParts, fingerprint: string): CommitParts {
  const body = `${message.trimEnd()}\n\nXport-Change: ${fingerprint}\n`;
  const seal = computeSeal({ tree, parents, message: body });
  return { tree, parents, message: `${body}Xport-Seal: v1 ${seal}\n` };
}

/** Returns undefined unless the commit is exactly as xport made it. */
export function readSealedFingerprint(commit: CommitParts): string | undefined {
  const [, body, fingerprint, seal] = SEALED.exec(commit.message) ?? [];
  return body !== undefined && seal === computeSeal({ ...commit, message: body }) ? fingerprint : undefined;
}

function computeSeal({ tree, parents, message }: CommitParts): string {
  return sha256(`${tree}\n${parents.join(" ")}\n${message}`).slice(0, 32);
}
