import type { FieldsOf } from "../../schema/results.ts";
import { plural, shortSha } from "../system/words.ts";
import { type Pin, pinDisagreements } from "./pin-records.ts";
import type { Project } from "./project.ts";
import { requireCommit } from "./upstream-drift.ts";
import type { Checker, Verdict } from "./verdict.ts";

export const versionPin: Checker<"version-pin"> = {
  fields: ({ upstream, pinned_sha = null, pinned_tag = null, upgrade_policy }) => ({
    upstream,
    pinned_sha,
    pinned_tag,
    upgrade_policy,
    head_sha: null,
    drift_count: 0,
  }),

  async check(row, verdict, project) {
    const alias = row.upstream;
    const declared = project.declared(alias);
    const submodule = await project.superproject.submodule(declared.submodule);
    const sha = row.pinned_sha ?? submodule?.ref ?? (await project.superproject.gitlink(declared.submodule));
    verdict.fields.pinned_sha = sha ?? null;
    const upstream = await project.requireUpstream(alias, verdict);
    if (!upstream) return;
    verdict.fields.head_sha = upstream.head;
    if (!sha)
      return verdict.error(
        `nothing pins ${declared.submodule}: it has no ref in .gitmodules and no gitlink. Add "pinned_sha".`,
      );
    const commit = await requireCommit({ alias, upstream, sha, key: "the pin" }, verdict, project);
    if (!commit) return;
    // The ref in .gitmodules may be a tag's name.
    verdict.fields.pinned_sha = row.pinned_sha ?? commit;
    const pin = { row, upstream, commit, submodule };
    for (const warning of await pinDisagreements(pin, declared)) verdict.warn(warning);
    if (upstream.head === commit) return countDrift(pin, verdict, project);
    const message = `${declared.submodule} is at ${shortSha(upstream.head)}, but the pin is ${shortSha(commit)}. Check the pin out, or change it.`;
    verdict.error(message, project.gitCommand(alias, "checkout", "--detach", shortSha(commit)));
  },
};

async function countDrift(
  { row, upstream, commit, submodule }: Pin,
  verdict: Verdict<FieldsOf<"version-pin">>,
  project: Project,
): Promise<void> {
  if (upstream.shallow)
    verdict.warn("the submodule is a shallow clone, so the pin may be further behind than it looks.");
  const named = submodule?.branch;
  const branch = await upstream.trackedBranch(named);
  if (!branch)
    return verdict.warn(
      "the submodule has no origin/HEAD, origin/main or origin/master, so drift cannot be seen. Fetch one.",
    );
  if (
    named &&
    ![branch.name, row.pinned_tag].includes(named) &&
    !(await upstream.commit(`refs/tags/${named}`))
  ) {
    verdict.warn(
      `the branch "${named}" in .gitmodules is not in the submodule, so origin/${branch.name} was used. Fetch or correct it.`,
    );
  }
  const cone = row.materialization === "full" ? [] : (row.sparse_cone ?? []);
  const count = await project.countOnce([upstream.git.dir, commit, branch.sha, ...cone], async () => {
    // A cut history does not show that a branch is older than the pin; their dates do.
    if (upstream.shallow && (await upstream.timeOf(branch.sha)) < (await upstream.timeOf(commit))) return 0;
    return upstream.count(commit, branch.sha, cone);
  });
  verdict.fields.drift_count = count;
  if (count === 0) return;
  const behind = `${upstream.shallow ? "at least " : ""}${plural(count, "commit")}`;
  const next = project.gitCommand(
    row.upstream,
    "log",
    "--oneline",
    `${shortSha(commit)}..origin/${branch.name}`,
  );
  verdict.drift(`the pin is ${behind} behind origin/${branch.name} (${row.upgrade_policy}).`, next);
}
