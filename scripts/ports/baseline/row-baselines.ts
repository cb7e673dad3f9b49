import { existsSync } from "node:fs";
import { isYaml } from "../../lib/document/document.ts";
import { XportError } from "../../lib/system/error.ts";
import { normalizePath } from "../../lib/system/paths.ts";
import { formatList, pluralize } from "../../lib/system/text.ts";
import type { AssertionContext, ResolvedPort } from "../check/assertion.ts";
import { PortBaseline } from "./port-baseline.ts";

/** The baselines that the assertions of one row name. Several assertions, and several rows, may share a file. */
export class RowBaselines {
  readonly #byFile = new Map<string, PortBaseline>();
  readonly #incomplete = new Set<string>();

  constructor(private readonly context: AssertionContext) {}

  /** Returns the baseline of each selected port. `template` is an assertion's `baseline`, and `keys` are its cases. */
  async openAll(
    template: string | undefined,
    ports: ResolvedPort[],
    keys: string[],
    formerKeys: (string | undefined)[] = [],
  ): Promise<Map<string, PortBaseline>> {
    const opened = new Map<string, PortBaseline>();
    if (template === undefined) return opened;
    if (ports.length > 1 && !template.includes("{port}"))
      throw new XportError(`the ports would share the baseline ${template}. Put {port} in its name.`);
    for (const { name } of ports.filter(({ isSelected }) => isSelected)) {
      const baseline = await this.#open(toBaselinePath(template, name), name);
      for (const [index, key] of keys.entries()) baseline.markExisting(key, formerKeys[index]);
      opened.set(name, baseline);
    }
    return opened;
  }

  /** An assertion that did not list all its cases may own the entries that no other one matches. */
  markIncomplete(template: string): void {
    for (const port of this.context.sites.keys()) this.#incomplete.add(toBaselinePath(template, port));
  }

  /** Reports outdated entries, or writes the files. Call this after the row's last assertion. */
  async finish(): Promise<void> {
    for (const baseline of this.#byFile.values()) {
      const unmatched = this.#incomplete.has(baseline.file) ? [] : baseline.unmatched;
      if (this.context.options.updateBaseline)
        await this.#write(baseline, unmatched).catch((error: unknown) =>
          this.context.findings.recordFailure(error),
        );
      else this.#reportOutdated(baseline, unmatched);
    }
  }

  async #open(file: string, port: string): Promise<PortBaseline> {
    const baseline = this.#byFile.get(file) ?? (await this.#read(file, port));
    if (baseline.port !== port)
      throw new XportError(
        `the ports ${baseline.port} and ${port} would share the baseline ${file}. Put {port} in its name.`,
      );
    this.#byFile.set(file, baseline);
    return baseline;
  }

  async #read(file: string, port: string): Promise<PortBaseline> {
    if (!isYaml(file)) throw new XportError(`the baseline ${file} is a YAML file. End its name in .yaml.`);
    const { sources, rowName, rowNames, findings } = this.context;
    const { readBaseline } = await import("./file.ts");
    const rows = await readBaseline(sources.resolvePath(file), file);
    // The row may have been renamed, so its reasons are not deleted.
    for (const name of [...rows.keys()].filter((listed) => !rowNames.has(listed)))
      findings.warn(`${file} has entries for "${name}", which is not a row. Rename or remove them.`);
    return new PortBaseline(port, file, rows.get(rowName) ?? new Map());
  }

  #reportOutdated(baseline: PortBaseline, unmatched: string[]): void {
    const { changed, removed } = baseline.groupChanges();
    const report = (keys: string[], one: string, many: string): void => {
      if (keys.length === 0) return;
      const what = `${pluralize(keys.length, "known failure")} of ${baseline.file} ${keys.length === 1 ? one : many}`;
      // Without the same filter, the command would also accept failures that this run did not show.
      const { case: filter } = this.context.options;
      const next = this.context.formatCheckCommand(
        ...(filter ? ["--case", filter] : []),
        "--update-baseline",
      );
      this.context.findings.drift(`port ${baseline.port}: ${what}: ${formatList(keys, 3)}.`, next);
    };
    report(removed, "passes now", "pass now");
    report(changed, "fails differently", "fail differently");
    report(unmatched, "no longer exists", "no longer exist");
    if (baseline.renames.size > 0)
      this.context.findings.note(
        `the keys in ${baseline.file} still start at the project root. --update-baseline makes them start at suite.root.`,
      );
  }

  async #write(baseline: PortBaseline, unmatched: string[]): Promise<void> {
    const { root, rowName, findings, sources } = this.context;
    const { file, changes, renames } = baseline;
    for (const key of unmatched) changes.set(key, undefined);
    if (changes.size + renames.size === 0 && existsSync(sources.resolvePath(file))) return;
    const { writeBaseline } = await import("./file.ts");
    const { removedNotes, warnings } = await writeBaseline(root, file, rowName, changes, renames);
    for (const warning of warnings) findings.warn(warning);
    const counts = Object.entries(baseline.groupChanges()).map(([what, keys]) => `${keys.length} ${what}`);
    if (renames.size > 0) counts.push(`${renames.size} renamed`);
    findings.note(`wrote the baseline ${file}: ${counts.join(", ")}.`);
    if (removedNotes.length > 0)
      findings.diff(
        `the reasons and comments that left ${file}`,
        removedNotes.map((line) => `-${line}\n`).join(""),
      );
  }
}

function toBaselinePath(template: string, port: string): string {
  return normalizePath(template.split("{port}").join(port));
}
