import { realpathSync } from "node:fs";
import type { Commit } from "../../schema/results.ts";
import { Git } from "../git/git.ts";
import { readHead } from "../git/head.ts";
import { Listing } from "../git/listing.ts";
import { type Entry, MODE, readObjects } from "../git/objects.ts";
import { type LoggedCommit, logPath } from "../git/path-log.ts";
import { diffCommits } from "../git/tree-diff.ts";
import { batchCalls } from "../system/batch.ts";
import { groupBy, lazy, memoize } from "../system/collections.ts";
import { relativePath, findRepoRoot } from "../system/paths.ts";
import { TEMPLATE_SUFFIX, Version } from "./version.ts";

export interface PastFile {
  source: string;
  version: Version;
}

interface Revision extends Entry {
  source: string;
  commit: Commit;
  merge: boolean;
}

interface Log {
  git?: Git;
  /** By the path that each has in a repository, newest first. */
  revisions: Map<string, Revision[]>;
  complete: boolean;
}

/** What a template folder has held. This is xport's only memory: no state file lives in the repositories. */
export class FolderHistory {
  /** The versions of one path, newest first. */
  readonly of = memoize((path: string) => this.#versions(path));
  readonly #log = lazy(() => readLog(this.dir, this.only));
  readonly #object = batchCalls(async (oids: string[]) => readObjects((await this.#log()).git!, oids));
  #lacksContents = false;

  /** `only` narrows it to one file. */
  constructor(
    private readonly dir: string,
    private readonly only?: string,
  ) {}

  /** False outside git, and in a shallow clone or one without old contents. */
  async isComplete(): Promise<boolean> {
    return (await this.#log()).complete && !this.#lacksContents;
  }

  async paths(): Promise<string[]> {
    return [...(await this.#log()).revisions.keys()];
  }

  async commitsOf(path: string): Promise<Commit[]> {
    return (await this.#revisions(path)).map(({ commit }) => commit);
  }

  async #revisions(path: string): Promise<Revision[]> {
    const all = (await this.#log()).revisions.get(path) ?? [];
    // A merge mostly repeats the version of the commit that it brings in.
    return all.filter(({ merge, oid }) => !merge || !all.some((other) => !other.merge && other.oid === oid));
  }

  async #versions(path: string): Promise<PastFile[]> {
    const revisions = await this.#revisions(path);
    const objects = await Promise.all(revisions.map(({ oid }) => this.#object(oid).catch(() => undefined)));
    if (objects.includes(undefined)) this.#lacksContents = true;
    return revisions.flatMap(({ source, mode, commit }, index) => {
      const bytes = objects[index]?.bytes;
      return bytes ? [{ source, version: new Version(bytes, mode, commit) }] : [];
    });
  }
}

async function readLog(dir: string, only?: string): Promise<Log> {
  const real = realpathSync(dir);
  const top = findRepoRoot(real);
  if (!top) return { revisions: new Map(), complete: false };
  const git = Git.at(top)!;
  const { head, shallow } = await readHead(git);
  const revisions = head ? await revisionsUnder(git, head, relativePath(top, real), only) : [];
  const byPath = groupBy(revisions, ({ source }) => source.replace(TEMPLATE_SUFFIX, ""));
  return { git, revisions: byPath, complete: !shallow && revisions.length > 0 };
}

async function revisionsUnder(git: Git, tip: string, folder: string, only?: string): Promise<Revision[]> {
  const prefix = folder === "." ? "" : `${folder}/`;
  const commits = await logPath(git, tip, only ? prefix + only : folder);
  const revisions = commits.flatMap(({ sha, summary, parents, differences }) =>
    differences
      .filter(
        ({ status, path, after }) =>
          status !== "D" && after.mode !== MODE.submodule && path.startsWith(prefix),
      )
      .map(({ path, after }) => ({
        ...after,
        source: path.slice(prefix.length),
        commit: { sha, summary },
        merge: parents.length > 1,
      })),
  );
  const first = commits.at(-1);
  const earlier = first && !only && (await earlierName(git, first, prefix));
  return earlier ? [...revisions, ...(await revisionsUnder(git, first.parents[0]!, earlier))] : revisions;
}

/**
 * The folder that a commit renamed to this one. It must have moved out whole: the past of a folder that merely gave up
 * some files was never template, and `retire` deletes by that past.
 */
async function earlierName(
  git: Git,
  { sha, parents: [parent] }: LoggedCommit,
  prefix: string,
): Promise<string | undefined> {
  if (!parent) return undefined;
  // A clone without old contents cannot look for renames; its history is incomplete anyway.
  const [differences = []] = await diffCommits(git, [[sha, parent]], ["--find-renames"]).catch(() => []);
  const moved = differences.find(
    ({ status, from, path }) =>
      status === "R" && path.startsWith(prefix) && from.endsWith(`/${path.slice(prefix.length)}`),
  );
  if (!moved) return undefined;
  const folder = moved.from.slice(0, prefix.length - moved.path.length - 1);
  const gone = new Set(
    differences.filter(({ status }) => status === "R" || status === "D").map(({ from }) => from),
  );
  const { files } = await Listing.read(git, `${parent}:${folder}`);
  return [...files.keys()].every((path) => gone.has(`${folder}/${path}`)) ? folder : undefined;
}
