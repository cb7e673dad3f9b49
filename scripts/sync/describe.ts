import { basename, posix } from "node:path";
import { HOW_TO_REFUSE } from "../deliver/parcel.ts";
import type { Member } from "../fleet/member.ts";
import { parseRemote } from "../git/url.ts";
import { code, fenced, prose, table } from "../report/markdown-text.ts";
import { repositoryTop } from "../system/paths.ts";
import { commandLine, plural, shortSha } from "../system/words.ts";
import type { Planned } from "./planned.ts";
import type { Template } from "./template/template.ts";

const MOST_FILES = 100;
const MOST_EDITS = 20;
const MOST_COMMITS = 30;

/** The template's repository as its readers know it. */
export function sourceName({ layers, fleet }: Template): string {
  const origin = layers[0]?.tree.origin;
  return (origin && parseRemote(origin)?.path) ?? basename(repositoryTop(fleet.dir) ?? fleet.dir);
}

/** The title and body of a cascade pull request. What a reviewer must not miss comes first. */
export function describeCascade(
  changes: Planned[],
  member: Member,
  source: string,
): { title: string; body: string } {
  const sections = [
    `This brings ${code(member.name)} in step with the shared files of ${code(source)}.`,
    ...replacedEdits(changes, member),
    "### What changes",
    table(
      ["File", "Change", "Why"],
      changes.slice(0, MOST_FILES).map((change) => [code(change.path, true), change.action, why(change)]),
    ),
    ...(changes.length > MOST_FILES
      ? [`And ${plural(changes.length - MOST_FILES, "more file")}, which the diff shows.`]
      : []),
    ...templateCommits(changes),
    ...waysOut(changes, member, source),
  ];
  return {
    title: `chore(sync): cascade ${thing(changes)} from ${source}`,
    body: sections.join("\n\n"),
  };
}

function thing(changes: Planned[]): string {
  const names = changes.map(({ path }) => posix.basename(path));
  // A title is no place for code marks, so a name that could mention or close something is only counted.
  const nameable =
    names.length <= 2 && names.every((name) => /^[\w.+-]{1,40}$/.test(name) && !/gh-\d/i.test(name));
  return nameable ? names.join(" and ") : plural(changes.length, "file");
}

function why({ action, cause, notes, commits, watched }: Planned): string {
  const behind = action === "add" ? "missing here" : "stale: an earlier version of the template";
  const causes = {
    stale: behind,
    edited: "**edited here**",
    unknown: "unknown: it may have been edited here",
  };
  const saidByNotes = cause === "stale" && notes.length > 0 && !(watched && commits.length > 0);
  return [...(saidByNotes ? [] : [causes[cause]]), ...notes.map(prose)].join("; ");
}

function replacedEdits(changes: Planned[], member: Member): string[] {
  const edited = changes.filter(({ cause }) => cause === "edited");
  if (edited.length === 0) return [];
  const lines = [
    "[!WARNING]",
    `**Merging replaces ${plural(edited.length, "local edit")}.** What stands here now was never in the template:`,
    "",
    ...edited
      .slice(0, MOST_EDITS)
      .map(({ path, action }) => `- ${code(path)}${action === "delete" ? " (deleted)" : ""}`),
    ...(edited.length > MOST_EDITS ? [`- and ${edited.length - MOST_EDITS} more`] : []),
    "",
    `To give an edit to every repository instead, run ${code(commandLine("xport", "lift", member.name, edited[0]!.path))} beside the template.`,
  ];
  return [lines.map((line) => `> ${line}`.trimEnd()).join("\n")];
}

function templateCommits(changes: Planned[]): string[] {
  const commits = [
    ...new Map(changes.flatMap((change) => change.commits).map((commit) => [commit.sha, commit])).values(),
  ];
  const lines = commits
    .slice(0, MOST_COMMITS)
    .map(({ sha, summary }) => `- ${code(shortSha(sha))} ${prose(summary.slice(0, 200))}`);
  if (commits.length > MOST_COMMITS) lines.push(`- and ${commits.length - MOST_COMMITS} more`);
  return lines.length === 0 ? [] : ["### Template commits behind it", lines.join("\n")];
}

function waysOut(changes: Planned[], member: Member, source: string): string[] {
  const { path } = changes.find(({ cause }) => cause === "edited") ?? changes[0]!;
  const entry = `repos:\n  - name: ${JSON.stringify(member.name)}\n    opt_out:\n      ${JSON.stringify(path)}: "why this repository differs"`;
  return [
    "<details><summary>If this repository should differ</summary>",
    `To keep a file for good, opt out of it in the fleet file of ${code(source)}:`,
    fenced(entry, "yaml"),
    HOW_TO_REFUSE,
    "</details>",
  ];
}
