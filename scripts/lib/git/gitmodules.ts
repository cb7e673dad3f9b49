import { existsSync } from "node:fs";
import { join } from "node:path";
import { Git } from "./git.ts";
import { normalizePath } from "../system/paths.ts";
import { readText } from "../text/encoding.ts";

/** One section of `.gitmodules`. */
export interface Submodule {
  name: string;
  path: string;
  url?: string;
  branch?: string;
  /** The section says `branch = .`, and `Superproject` has replaced that with its own branch, if it has one. */
  followsSuperproject?: boolean;
  /** Git does not know this key. Fleets keep a pin here instead of a gitlink. */
  ref?: string;
  shallow?: boolean;
  /** Git does not know these two keys either. The first lists folders, or patterns if the mode is `no-cone`. */
  "sparse-checkout"?: string;
  "sparse-mode"?: string;
  /** This is the `name-version` in a comment on the line above the section. */
  label?: string;
  /** These are the comment lines directly above the section. */
  comments?: string[];
}

const LABEL = /^[ \t]*#[ \t]*(\S+-v?\d\S*)/;

/** Returns the repository's submodules by path. */
export async function readGitmodules(repoRoot: string): Promise<Map<string, Submodule>> {
  const file = join(repoRoot, ".gitmodules");
  return existsSync(file) ? parseGitmodules(new Git(repoRoot), readText(file)) : new Map();
}

export async function parseGitmodules(git: Git, text: string): Promise<Map<string, Submodule>> {
  const sections = new Map<string, Partial<Submodule>>();
  const args = ["config", "--no-includes", "--file", "-", "--list", "-z"];
  for (const field of await git.fields(args, { input: text })) {
    const [, name, key, value] =
      /^submodule\.(.+)\.(path|url|branch|ref|sparse-checkout|sparse-mode)\n(.+)$/.exec(field) ?? [];
    const shallow = /^submodule\.(.+)\.shallow(\n(true|yes|on|1))?$/i.exec(field)?.[1];
    if (shallow) sections.set(shallow, { ...sections.get(shallow), shallow: true });
    if (name) sections.set(name, { ...sections.get(name), name, [key!]: value });
  }
  let comments: string[] = [];
  for (const line of text.split(/\r?\n/)) {
    const name = /^[ \t]*\[submodule "(.*)"\]/.exec(line)?.[1];
    if (name && comments.length > 0)
      sections.set(name, { ...sections.get(name), comments, label: LABEL.exec(comments.at(-1)!)?.[1] });
    if (/^[ \t]*[#;]/.test(line)) comments.push(line);
    else comments = [];
  }
  const complete = [...sections.values()].filter(
    (section): section is Submodule => section.path !== undefined,
  );
  return new Map(complete.map((section) => [normalizePath(section.path), section]));
}
