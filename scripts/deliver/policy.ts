import type { PullRequestSettings } from "../../schema/fleet.ts";
import { XportError } from "../system/error.ts";
import { compileGlobOrFolder } from "../system/glob.ts";
import { formatList, plural } from "../system/text.ts";
import type { Change } from "./change.ts";

/** The changes that `pull_request` lets through to a remote. Throws where it forbids the delivery. */
export function filterChanges(all: Change[], settings: PullRequestSettings): Change[] {
  const excluded = new Set(matching(all, settings.exclude));
  const changes = all.filter(({ path }) => !excluded.has(path));
  const guarded = matching(changes, settings.protected);
  if (guarded.length > 0)
    throw new XportError(
      `${formatList(guarded)} may not be touched. Change it by hand, or change pull_request.protected.`,
    );
  if (changes.length > (settings.max_files ?? Infinity)) {
    throw new XportError(
      `${plural(changes.length, "file")} would change, over the limit of ${settings.max_files}. Check the template, or raise pull_request.max_files.`,
    );
  }
  return changes;
}

/** What there is to say about changes left out, or about having none. */
export function remarksOn(
  all: Change[],
  settings: PullRequestSettings,
): { warnings: string[]; error?: string } {
  const excluded = matching(all, settings.exclude);
  const warnings = excluded.length > 0 ? [`${formatList(excluded)} left out, by pull_request.exclude.`] : [];
  if (excluded.length < all.length) return { warnings };
  const nothing = `there is no change to deliver, and pull_request.if_no_changes is "${settings.if_no_changes}".`;
  if (settings.if_no_changes === "error") return { warnings, error: nothing };
  return { warnings: settings.if_no_changes === "warn" ? [...warnings, nothing] : warnings };
}

function matching(changes: Change[], globs: string[] = []): string[] {
  const matchers = globs.map(compileGlobOrFolder);
  return changes.map(({ path }) => path).filter((path) => matchers.some((matches) => matches(path)));
}
