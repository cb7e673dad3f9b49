import type { RowOf, UpstreamEntry } from "../../schema/manifest.ts";
import { repositoryKey, withoutCredentials } from "../git/url.ts";
import { shortSha } from "../system/words.ts";
import type { Submodule } from "../upstream/gitmodules.ts";
import type { Upstream } from "../upstream/upstream.ts";

export interface Pin {
  row: RowOf<"version-pin">;
  upstream: Upstream;
  commit: string;
  submodule?: Submodule;
}

/** A pin is recorded in several places. Returns a warning for each that disagrees with the row. */
export async function pinDisagreements(
  { row, upstream, commit, submodule }: Pin,
  { repo }: UpstreamEntry,
): Promise<string[]> {
  const { pinned_tag: tag } = row;
  const { url, ref, label } = submodule ?? {};
  const [tagged, referred] = await Promise.all([
    tag && upstream.commit(`refs/tags/${tag}`),
    ref && upstream.commit(ref),
  ]);
  const warnings = [
    // A shallow clone seldom has tags, and gets a warning of its own.
    tag &&
      !tagged &&
      !upstream.shallow &&
      `pinned_tag ${tag} is not in the submodule. Fetch its tags, or correct it.`,
    tagged &&
      tagged !== commit &&
      `pinned_tag ${tag} names ${shortSha(tagged)}, not the pin. Correct one of them.`,
    ref && referred !== commit && `the ref in .gitmodules is ${ref}, not the pin. Correct one of them.`,
    url &&
      !url.startsWith(".") &&
      repositoryKey(url) !== repositoryKey(repo) &&
      withoutCredentials(`the URL in .gitmodules is ${url}, but "repo" is ${repo}. Correct one of them.`),
    label &&
      tag &&
      !namesVersion(label, tag) &&
      `the comment in .gitmodules says ${label}, but pinned_tag is ${tag}. Correct one of them.`,
    row.materialization === "sparse" &&
      !row.sparse_cone?.length &&
      'the pin is sparse, but every commit counts. Add "sparse_cone".',
  ];
  return warnings.filter((warning): warning is string => Boolean(warning));
}

/** Comments respell tags (`curl-8.19.0` for `curl-8_19_0`), so only the numbers are compared. */
function namesVersion(label: string, tag: string): boolean {
  const [labelled, tagged] = [label, tag].map((text) => `.${(text.match(/\d+/g) ?? []).join(".")}`) as [
    string,
    string,
  ];
  return labelled.endsWith(tagged) || tagged.endsWith(labelled);
}
