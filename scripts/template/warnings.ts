import type { RepoReport } from "../../schema/results.ts";
import { formatList } from "../system/text.ts";
import type { Template } from "./template.ts";

/** What is amiss with the template itself, rather than with one repository. */
export async function findTemplateWarnings(template: Template, repos: RepoReport[]): Promise<string[]> {
  const losses = [
    ...(repos.some(({ changes }) => changes.some(({ cause }) => cause === "unknown"))
      ? ["a local edit cannot be told from a stale copy"]
      : []),
    ...((await template.mayMissRetired()) ? ['"retire" may miss files that have left it'] : []),
  ].join(", and ");
  const history =
    losses && `without the template's whole git history, ${losses}. Commit the template, in a full clone.`;
  return [...idleRules(template), ...(history ? [history] : [])];
}

/** A misspelt rule leaves its file in `copy` mode, to be replaced whole. */
function idleRules({ rules, layers, glob }: Template): string[] {
  const paths = layers.flatMap(({ files }) => [...files.keys()]);
  const idle = rules.filter(
    ({ path, mode, prune }) => !prune && (mode === "block" || mode === "merge") && !paths.some(glob(path)),
  );
  return idle.map(
    ({ path }) => `the rule for ${path} matches no file of the template. Correct or remove it.`,
  );
}

/** Members that get a version which the template's history never held will later read as edited. */
export async function warnIfUncommitted({ layers }: Template): Promise<string[]> {
  const status = ["status", "--porcelain", "-z", "--no-renames", "--untracked-files=all", "--", "."];
  const fields = await Promise.all(
    layers.map(async ({ tree }) => (await tree.repository?.git.fields(status)) ?? []),
  );
  const paths = fields.flat().map((field) => field.slice(3));
  return paths.length > 0
    ? [`the template has uncommitted changes, which are delivered too: ${formatList(paths)}. Commit them.`]
    : [];
}
