import type { RowOf } from "../../schema/manifest.ts";
import type { Tags } from "../git/tags.ts";
import type { Submodule } from "../upstream/gitmodules.ts";
import type { Project } from "./project.ts";

/** A pin, with all the places that record it. */
export interface PinRecords {
  row: RowOf<"version-pin">;
  /** The submodule's path, from the root. */
  path: string;
  submodule?: Submodule;
  /** As written: it may be an annotated tag's SHA, or a tag's name. */
  written?: string;
}

export interface Pin extends PinRecords {
  commit: string;
  tags: Tags;
}

export async function readPinRecords(row: RowOf<"version-pin">, project: Project): Promise<PinRecords> {
  const path = project.getDeclaration(row.upstream).submodule;
  const submodule = await project.superproject.submodule(path);
  return {
    row,
    path,
    submodule,
    written: row.pinned_sha ?? submodule?.ref ?? (await project.superproject.gitlink(path)),
  };
}

/** The commit behind a SHA or a tag's name, where the list of tags alone can tell. */
export function findTaggedCommit(written: string, tags: Tags): string | undefined {
  const sha = written.toLowerCase();
  return (
    tags.get(written) ?? [...tags.values()].find(({ object, commit }) => object === sha || commit === sha)
  )?.commit;
}

/** The paths whose commits count; none means all. */
export function getSparsePaths({ materialization, sparse_cone = [] }: RowOf<"version-pin">): string[] {
  return materialization === "full" ? [] : sparse_cone;
}
