import type { Tags } from "../../git/tags.ts";
import type { Submodule } from "../../upstream/gitmodules.ts";
import { parseTag } from "../../upstream/tag-version.ts";
import type { Target } from "./row-plan.ts";

/** Moves a section's `ref`, its tag-valued `branch` and its `# name-version` comment. Every other byte stays. */
export function moveSection(
  text: string,
  submodule: Submodule,
  target: Target,
  tags: Tags,
): { text: string; warnings: string[] } {
  const lines = text.split(/(?<=\n)/);
  const header = lines.findIndex((line) => line.trim().startsWith(`[submodule "${submodule.name}"]`));
  const next = lines.findIndex((line, index) => index > header && /^\s*\[/.test(line));
  const warnings: string[] = [];
  const set = (key: string, value: string): void => {
    const setting = new RegExp(`^(\\s*${key}\\s*=\\s*"?)[^\\s"#;]+`, "i");
    for (let at = header + 1; at < (next < 0 ? lines.length : next); at++)
      lines[at] = lines[at]!.replace(setting, (_, lead: string) => lead + value);
  };
  const { ref, branch, label } = submodule;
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
    if (/\bsha\d+[:=-]/i.test(lines[header - 1]!))
      warnings.push(
        `the checksum in the comment above ${submodule.name} in .gitmodules is now stale. Work it out again.`,
      );
  }
  return { text: lines.join(""), warnings };
}

/** In the label's own spelling: `curl-8.19.0` stays dotted, though the tag is `curl-8_19_0`. */
function relabel(label: string, tag: string, tags: Tags): string | undefined {
  const [old, version] = [parseTag(label), parseTag(tag)];
  if (old && version) return old.prefix + version.numbers.join(old.separator) + version.suffix;
  const spelt = [...tags.keys()].find((name) => label.endsWith(`-${name}`));
  return spelt && label.slice(0, -spelt.length) + tag;
}
