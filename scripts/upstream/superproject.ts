import { dirname, resolve } from "node:path";
import { Git } from "../git/git.ts";
import { listIndex, MODE } from "../git/objects.ts";
import { memoized } from "../system/collections.ts";
import { relativePath, repositoryTop } from "../system/paths.ts";
import { readGitmodules, type Submodule } from "./gitmodules.ts";

/** What the repository around a submodule records of it. Paths are from the manifest's root. */
export class Superproject {
  readonly #gitmodules = memoized(readGitmodules);
  readonly #index = memoized((top: string) => listIndex(Git.at(top)!));

  constructor(private readonly root: string) {}

  async submodule(path: string): Promise<Submodule | undefined> {
    const { top = this.root, dir } = this.#locate(path);
    return (await this.#gitmodules(top)).get(relativePath(top, dir));
  }

  async gitlink(path: string): Promise<string | undefined> {
    const { top, dir } = this.#locate(path);
    const entry = top === undefined ? undefined : (await this.#index(top)).get(relativePath(top, dir));
    return entry?.mode === MODE.submodule ? entry.oid : undefined;
  }

  #locate(path: string): { top: string | undefined; dir: string } {
    const dir = resolve(this.root, path);
    return { top: repositoryTop(dirname(dir)), dir };
  }
}
