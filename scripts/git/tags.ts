import type { Git } from "./git.ts";

export interface Tag {
  /** What the ref names: for an annotated tag, the tag itself. */
  object: string;
  commit: string;
}

export type Tags = ReadonlyMap<string, Tag>;

export async function readTags(git: Git): Promise<Tags> {
  const lines = await git.lines(["show-ref", "--tags", "--dereference"], { accept: [0, 1] });
  return extractTags(new Map(lines.map((line) => line.split(" ").toReversed() as [string, string])));
}

/** `refs` maps full names to ids, with an annotated tag a second time as `NAME^{}`. */
export function extractTags(refs: ReadonlyMap<string, string>): Tags {
  const tags = [...refs].filter(([ref]) => ref.startsWith("refs/tags/") && !ref.endsWith("^{}"));
  return new Map(
    tags.map(([ref, object]) => [
      ref.slice("refs/tags/".length),
      { object, commit: refs.get(`${ref}^{}`) ?? object },
    ]),
  );
}

/** When each tag was made, in seconds; for a light tag, when its commit was. */
export async function readTagTimes(git: Git): Promise<Map<string, number>> {
  const lines = await git.lines([
    "for-each-ref",
    "--format=%(refname:strip=2) %(creatordate:unix)",
    "refs/tags",
  ]);
  return new Map(lines.map((line) => line.split(" ")).map(([name, time]) => [name!, Number(time)]));
}
