import { dirname, resolve } from "node:path";
import { Git } from "../git/git.ts";
import { readCurrentBranch } from "../git/head.ts";
import { listIndex, MODE } from "../git/objects.ts";
import { readGitConfig } from "../git/config.ts";
import { resolveLocation } from "../git/url.ts";
import { memoize } from "../system/collections.ts";
import { relativePath, findRepoRoot } from "../system/paths.ts";
import { readGitmodules, type Submodule } from "./gitmodules.ts";
import { resolveSubmoduleUrl } from "./relative-url.ts";

/** What the repository around a submodule records of it. Paths are from the manifest's root. */
export class Superproject {
  readonly #gitmodules = memoize(readGitmodules);
  readonly #index = memoize((top: string) => listIndex(Git.at(top)!));

  readonly #remote = memoize(defaultRemoteOf);

  constructor(private readonly root: string) {}

  async submodule(path: string): Promise<Submodule | undefined> {
    const { top = this.root, dir } = this.#locate(path);
    return (await this.#gitmodules(top)).get(relativePath(top, dir));
  }

  /** Its URL in `.gitmodules`, resolved as git does. */
  async getUrl(path: string): Promise<string | undefined> {
    const [url, { top }] = [(await this.submodule(path))?.url, this.#locate(path)];
    return url && top && url.startsWith(".") ? resolveSubmoduleUrl(url, await this.#remote(top)) : url;
  }

  async gitlink(path: string): Promise<string | undefined> {
    const { top, dir } = this.#locate(path);
    const entry = top === undefined ? undefined : (await this.#index(top)).get(relativePath(top, dir));
    return entry?.mode === MODE.submodule ? entry.oid : undefined;
  }

  #locate(path: string): { top: string | undefined; dir: string } {
    const dir = resolve(this.root, path);
    return { top: findRepoRoot(dirname(dir)), dir };
  }
}

/** The current branch's remote, else origin. */
async function defaultRemoteOf(top: string): Promise<string | undefined> {
  const git = Git.at(top)!;
  const [settings, branch] = await Promise.all([readGitConfig(git), readCurrentBranch(git)]);
  const url = settings.get(`remote.${settings.get(`branch.${branch}.remote`) ?? "origin"}.url`);
  return url && resolveLocation(url, top);
}
