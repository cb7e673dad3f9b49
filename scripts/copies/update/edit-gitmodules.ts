import type { Submodule } from "../../lib/git/gitmodules.ts";
import type { Tags } from "../../lib/git/tags.ts";
import { unique } from "../../lib/system/collections.ts";
import { escapeRegExp } from "../../lib/system/text.ts";
import { openText } from "../../lib/text/edit.ts";
import { toByteString } from "../../lib/text/encoding.ts";
import { findTaggedCommit } from "../rows/pin.ts";
import { parseTag } from "../upstream/tag-version.ts";
import type { Revision } from "./plan.ts";

const CHECKSUM = /\b(sha-?\d+|md5|blake\w+)\s*[:=-]|\b[\da-f]{64}\b/i;

/** Updates a section's `ref`, its `branch` if that is a tag, and its `# name-version` comment. `from` is the old pin. */
export function editSection(
  gitmodules: Buffer,
  submodule: Submodule,
  { from, target }: { from?: string; target: Revision },
  tags: Tags,
): { bytes: Buffer; warnings: string[] } {
  const file = openText(gitmodules, ".gitmodules", { asBytes: true });
  const lines = file.text.split(/(?<=\n)/);
  const [{ ref, branch }, name, label] = [
    submodule,
    toByteString(submodule.name),
    toByteString(submodule.label ?? ""),
  ];
  const header = lines.findIndex((line) => line.trim().startsWith(`[submodule "${name}"]`));
  const nextHeader = lines.findIndex((line, index) => index > header && /^\s*\[/.test(line));
  const warnings: string[] = [];
  const set = (key: string, value: string): void => {
    const setting = new RegExp(`^(\\s*${key}\\s*=\\s*"?)[^\\s"#;]+`, "i");
    for (let at = header + 1; at < (nextHeader < 0 ? lines.length : nextHeader); at++)
      lines[at] = lines[at]!.replace(setting, (_, prefix: string) => prefix + toByteString(value));
  };
  if (ref) set("ref", tags.has(ref) ? (target.tag ?? target.commit) : target.commit);
  if (branch && tags.has(branch)) {
    if (target.tag) set("branch", target.tag);
    else
      warnings.push(
        `the branch in .gitmodules is still the tag ${branch}, since the new pin has none. Correct it.`,
      );
  }
  if (label) {
    const relabelled = target.tag && relabel(label, target.tag, tags);
    if (relabelled) lines[header - 1] = lines[header - 1]!.replace(label, () => relabelled);
    else
      warnings.push(
        `the comment in .gitmodules still says ${label}, since the new pin has no version. Correct it.`,
      );
  }
  const { comments = [] } = submodule;
  const inner = lines
    .slice(header, nextHeader < 0 ? undefined : nextHeader)
    .join("")
    .replace(/(\n\s*[#;].*)*\s*$/, "");
  const innerComments = inner.match(/[#;].*/g) ?? [];
  const oldNames = listOldNames(submodule, from, target, tags);
  // The label's own line is dealt with above.
  for (const comment of [...comments.slice(0, label ? -1 : undefined), ...innerComments]) {
    const old = oldNames.find((oldName) => mentions(comment, oldName));
    if (old) warnings.push(`a comment on ${submodule.name} in .gitmodules still says ${old}. Correct it.`);
  }
  if ([...comments, ...innerComments].some((comment) => CHECKSUM.test(comment)))
    warnings.push(
      `the checksum in the comment above ${submodule.name} in .gitmodules is now stale. Compute it again.`,
    );
  return { bytes: file.save(lines.join("")), warnings: unique(warnings) };
}

/** Lists the ways in which a comment may name the old pin: its tags, their versions, and its commit. */
function listOldNames(
  { branch }: Submodule,
  from: string | undefined,
  target: Revision,
  tags: Tags,
): string[] {
  const commit = from && (findTaggedCommit(from, tags) ?? from);
  const names = [...tags]
    .filter(([name, tag]) => tag.commit !== target.commit && (tag.commit === commit || name === branch))
    .flatMap(([name]) => [
      name,
      ...(/\d+([._]\d+)+/
        .exec(name)
        ?.slice(0, 1)
        .map((version) => version.replaceAll("_", ".")) ?? []),
    ]);
  return [...names, ...(commit && commit !== target.commit ? [commit.slice(0, 7)] : [])];
}

/** `1.2` is not mentioned by `11.2` or `1.2.3`, but a commit is mentioned by a longer id. */
function mentions(comment: string, name: string): boolean {
  const end = /^[\da-f]{7}$/.test(name) ? "" : String.raw`(?!\.?\w)`;
  return new RegExp(String.raw`(?<![\d.])${escapeRegExp(name)}${end}`).test(comment);
}

/** The label keeps its format: `curl-8.19.0` keeps its dots, although the tag is `curl-8_19_0`. */
function relabel(label: string, tag: string, tags: Tags): string | undefined {
  const [old, version] = [parseTag(label), parseTag(tag)];
  if (old && version) {
    // The digits are copied as text, so that `2024.01` keeps its zero.
    const digits = tag.slice(version.prefix.length, tag.length - version.suffix.length);
    return old.prefix + digits.replaceAll(version.separator, old.separator) + version.suffix;
  }
  const oldTag = [...tags.keys()].find((name) => label.endsWith(`-${name}`));
  return oldTag && label.slice(0, -oldTag.length) + tag;
}
