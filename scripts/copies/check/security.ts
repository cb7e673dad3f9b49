import type { RowOf } from "../../../schema/manifest.ts";
import type { Commit, FieldsOf } from "../../../schema/results.ts";
import { readObjects } from "../../lib/git/objects.ts";
import type { Verdict } from "../../lib/project/verdict.ts";
import { batchCalls } from "../../lib/system/batch.ts";
import { memoize } from "../../lib/system/collections.ts";
import { getMessage } from "../../lib/system/error.ts";
import { toByteString } from "../../lib/text/encoding.ts";
import type { CopiesProject } from "../project.ts";
import type { CommitRow, ForkOrSpec } from "../rows/commit-rows.ts";
import { findFollowedHead } from "../rows/followed-head.ts";
import { readMarks } from "../rows/marks.ts";
import { joinCommits, listParts, resolvePartBase } from "../rows/parts.ts";
import { getSparsePaths } from "../rows/pin.ts";
import { tracePath } from "../upstream/renames.ts";
import type { Upstream } from "../upstream/upstream.ts";

/** A space stands for whatever may join two words, including a line break and nothing. */
const SIGNS = [
  String.raw`(cve|rustsec|pysec|osv|talos)-\d{4}-\d+|ghsa(-\w{4}){3}|cwe-\d+`,
  String.raw`security(?!\.md| policy)|vulnerab\w+|exploit(able|ed)|denial of service|redos|xss|csrf|ssrf`,
  String.raw`(?<!stack|text-)(buffer|heap|int|integer)?(over|under)flow(s|ed|ing)?(?!\.com)|overruns?|over reads?|integer wrap\w*`,
  String.raw`use after free|uaf|double free[ds]?|out of bounds?|oob|(heap|memory|stack) corruption`,
  String.raw`null (pointer |ptr )?deref\w*|uninitiali[sz]ed (memory|read)|invalid (read|write|free)`,
  String.raw`(path|directory) traversal|(sql|command|code|shell|header) injection|prototype pollution`,
  String.raw`remote code execution|(address|memory) sanitizer|(found|reported) by (oss )?fuzz\w*`,
];
const SECURITY = new RegExp(
  `(?<![a-z])(${SIGNS.join("|").replaceAll(" ", String.raw`[\s_-]{0,8}`)})(?![a-z])`,
  "i",
);

/** Every commit of Dependabot links to a page of GitHub's manual that has such words in its address. */
export function suggestsSecurityFix(message: string): boolean {
  return SECURITY.test(message.replaceAll(/https:\/\/docs\.github\.com\/\S*/g, ""));
}

export type SecuritySearch = (row: CommitRow, verdict: Verdict) => Promise<void>;

/** The search runs after a row's checker. It also records whether the row could be compared at all. */
export function createSecuritySearch(project: CopiesProject, mayFetchHistory = false): SecuritySearch {
  const getMessageTest = memoize((git: Upstream["git"]) =>
    batchCalls(async (shas: string[]) => {
      const test = memoize((bytes: Buffer) =>
        suggestsSecurityFix(toByteString(bytes.subarray(bytes.indexOf("\n\n")))),
      );
      return (await readObjects(git, shas)).map((commit) => test(commit!.bytes));
    }),
  );
  const search: SecuritySearch = async (row, verdict) => {
    if (verdict.severity === "error") verdict.checked = false;
    if (row.kind === "version-pin" && !mayFetchHistory && needsOnlyTags(row, project)) return;
    const upstream = await project.getUpstream(row.upstream);
    if (!upstream || upstream.shallow) verdict.checked = false;
    if (!upstream) return;
    const tip = (await upstream.findTrackedBranch(await project.getBranch(row.upstream)))?.sha;
    const listed = await (row.kind === "version-pin"
      ? listPinCommits(row, verdict as PinVerdict, upstream, tip)
      : listCopyCommits(row, verdict as CopyVerdict, upstream.withHead(tip ?? upstream.head), project));
    if (!listed) return void (verdict.checked = false);
    const pending = listed.map(({ sha, summary }) => ({ sha, summary }));
    const suggests = await Promise.all(pending.map(({ sha }) => getMessageTest(upstream.git)(sha)));
    verdict.security = pending.filter((_, index) => suggests[index]);
  };
  return (row, verdict) =>
    search(row, verdict).catch((error: unknown) => {
      if (verdict.severity !== "error")
        verdict.warn(`security fixes could not be looked for: ${getMessage(error)}`);
    });
}

type PinVerdict = Verdict<FieldsOf<"version-pin">>;
type CopyVerdict = Verdict<{ drift: Commit[] }>;

/** Such a pin is checked without a fetch, however large its upstream is. */
function needsOnlyTags(pin: RowOf<"version-pin">, project: CopiesProject): boolean {
  const isFetched = project.manifest.rows.some(
    ({ row }) =>
      (row.kind === "file-fork" || row.kind === "spec-conformance") && row.upstream === pin.upstream,
  );
  return project.isRemote && pin.drift_on === "release" && !isFetched;
}

/** A release may be on another branch than the tracked one, so its commits are listed too. */
async function listPinCommits(
  row: RowOf<"version-pin">,
  { fields: { pinned_sha, latest_tag, allowed_tag }, severity }: PinVerdict,
  upstream: Upstream,
  tip: string | undefined,
): Promise<Commit[] | undefined> {
  if (!tip || !pinned_sha || severity === "error") return undefined;
  // A shallow clone would list commits that the pin has already.
  if (upstream.shallow) return [];
  const tags = [latest_tag, allowed_tag].flatMap((tag) => (tag ? `refs/tags/${tag}` : []));
  if (tip === pinned_sha && tags.length === 0) return [];
  const pathspecs = await upstream.toPathspecs(getSparsePaths(row), [pinned_sha, tip]);
  return upstream.listCommits([tip, ...tags, `^${pinned_sha}`, "--", ...pathspecs]);
}

/** Drift ends at the submodule's HEAD or at the newest release. `upstream` has the tracked branch as its head. */
async function listCopyCommits(
  row: ForkOrSpec,
  { fields: { drift }, warnings }: CopyVerdict,
  upstream: Upstream,
  project: CopiesProject,
): Promise<Commit[] | undefined> {
  const followed = await findFollowedHead(row.upstream, project);
  // Whatever keeps a checker from listing the drift gives a warning.
  if (followed.upstream.head === upstream.head && warnings.length === 0) return drift;
  const marks = await readMarks(row, upstream);
  const lists = await Promise.all(
    listParts(row, project).map(async (part) => {
      const [{ path, filter }, base] = [part, await resolvePartBase(row, part, upstream)];
      if (!base) return undefined;
      const otherNames = path === undefined ? [] : (await tracePath(upstream, base, path)).names.slice(1);
      const { commits, isBehind } = await upstream.readHistory({ base, path, otherNames, filter });
      return isBehind && !followed.pinName ? undefined : commits.filter(({ sha }) => !marks.has(sha));
    }),
  );
  return lists.every((list) => list !== undefined) ? joinCommits([...lists, drift]) : undefined;
}
