import { tmpdir } from "node:os";
import { Git } from "../../../git/git.ts";
import { toRepoKey } from "../../../git/url.ts";
import { shortSha } from "../../../system/text.ts";
import { parseGitmodules } from "../../../upstream/gitmodules.ts";
import type { Source } from "./source.ts";

/** A submodule, by the version that `.gitmodules` gives it, else by its commit. Only reported. */
export function submodule(url: string): Source<null> {
  return {
    files: () => [".gitmodules"],
    async read(path, bytes, { tracked }) {
      const sections = [...(await parseGitmodules(new Git(tmpdir()), bytes.toString()))];
      return sections.flatMap(([at, section]) => {
        if (!section.url || toRepoKey(section.url) !== toRepoKey(url)) return [];
        const pin = section.ref ?? tracked.get(at)?.oid;
        const named =
          /-(v?\d\S*)$/.exec(section.label ?? "")?.[1] ?? /^v?\d+\.\d.*/.exec(section.branch ?? "")?.[0];
        const version = named ?? (pin && `commit ${shortSha(pin)}`);
        return version ? [{ path, version, identity: version, payload: null }] : [];
      });
    },
  };
}
