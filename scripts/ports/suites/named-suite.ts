// Each repository may keep its copy of a suite in another folder. `suite` makes the copies comparable.
import { dirname, resolve } from "node:path";
import { Git } from "../../lib/git/git.ts";
import { XportError } from "../../lib/system/error.ts";
import { sha256 } from "../../lib/system/hash.ts";
import { findRepoRoot, normalizePath } from "../../lib/system/paths.ts";
import type { Case, CasesAssertion } from "../cases/case.ts";
import { toCanonicalText } from "../values/compare.ts";
import type { Payload } from "../values/payload.ts";

/** Makes keys and groups start at the suite's root. Ids and files stay as they are, since they are for this project. */
export function moveKeysToRoot(cases: Case[], { suite, files }: CasesAssertion): void {
  const root = normalizePath(suite?.root ?? ".");
  if (root === ".") return;
  const prefix = `${root}/`;
  for (const testCase of cases) {
    const { key, file, group } = testCase;
    if (!key.startsWith(prefix)) {
      if (files)
        throw new XportError(`${file} is not in suite.root, which is ${root}. Name a folder above it.`);
      continue;
    }
    testCase.formerKey = key;
    testCase.key = key.slice(prefix.length);
    if (`${group}/`.startsWith(prefix)) testCase.group = group.slice(prefix.length) || ".";
  }
}

/** A copy that was only reformatted, or checked out with other line endings, has the same digests. */
export function digestCase({ input, expected, anyOf, rejects, accepts, errorText }: Case): string {
  const write = (payload: Payload): string =>
    toCanonicalText(payload, payload, { tolerance: "bytes" in payload ? "line-by-line" : "semantic" });
  const answers = (anyOf ?? (expected ? [expected] : [])).map(write).toSorted();
  const verdict = rejects
    ? (errorText ?? true)
    : { answers, accepts: answers.length > 0 || Boolean(accepts) };
  return sha256(JSON.stringify([write(input), verdict])).slice(0, 12);
}

/** Returns the tag or commit of a suite that has its own repository, or else the last commit that changed its folder. */
export async function findRevision(
  { suite, files }: CasesAssertion,
  [first]: Case[],
  projectRoot: string,
): Promise<string | undefined> {
  const folder = suite?.root ?? (files && dirname(first!.file));
  if (folder === undefined) return undefined;
  const git = new Git(resolve(projectRoot, folder));
  const paths = findRepoRoot(git.dir) === findRepoRoot(projectRoot) ? ["."] : [];
  try {
    const commit = await git.text(["rev-list", "-1", "HEAD", "--", ...paths]);
    if (!commit) return undefined;
    const [tag] = await git.lines(["tag", "--sort=-version:refname", "--points-at", commit]);
    const changed = await git.text(["diff", "--name-only", "HEAD", "--", "."], {
      config: ["core.fsmonitor="],
    });
    return (tag ?? commit) + (changed && "-dirty");
  } catch {
    // The revision is only shown, so a folder that git does not know has none.
    return undefined;
  }
}
