import { existsSync, lstatSync, readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import pLimit from "p-limit";
import type { CheckoutReport, CheckoutResult } from "../../../schema/command-results.ts";
import type { CheckoutOptions } from "../../../schema/options.ts";
import { type Transaction, withTransaction } from "../../deliver/transaction/transaction.ts";
import { findManifest } from "../../lib/config/find-manifest.ts";
import { toTransferOptions } from "../../lib/git/scratch.ts";
import { resolveLocation } from "../../lib/git/url.ts";
import { groupBy, unique } from "../../lib/system/collections.ts";
import { describeProblem, getMessage, throwIfProblems, XportError } from "../../lib/system/error.ts";
import { listParents, normalizePath } from "../../lib/system/paths.ts";
import { formatCommand, formatList, suggest } from "../../lib/system/text.ts";
import type { CopiesProject } from "../project.ts";
import { findPinRow } from "../rows/followed-head.ts";
import { findTaggedCommit, readPinRecords } from "../rows/pin.ts";
import type { Revision } from "../update/plan.ts";
import { fetchIntoCheckout, moveCheckout } from "../update/submodule-checkout.ts";
import type { Mirror } from "../upstream/mirror.ts";
import { type Mirrors, withMirrors } from "../upstream/mirrors.ts";
import type { Upstream } from "../upstream/upstream.ts";
import { Workspace } from "../workspace.ts";
import { cloneSubmodule, listSparsePatterns } from "./clone.ts";

const MAX_CONCURRENT_CLONES = 4;

interface Run {
  workspace: Workspace;
  mirrors: Mirrors;
  transaction: Transaction;
}

type Outcome = Pick<CheckoutReport, "state" | "commit" | "messages">;

/** Checks submodules out at their pins. Throws an `XportError` only if the run cannot start. */
export function checkout(options: CheckoutOptions = {}): Promise<CheckoutResult> {
  return withTransaction(findManifest(options).root, (transaction) =>
    withMirrors(async (mirrors): Promise<CheckoutResult> => {
      const workspace = await Workspace.open(options, {
        cwd: resolve(options.cwd ?? "."),
        manifest: options.manifest,
      });
      const { project, tree } = workspace;
      const submodules = await pLimit(MAX_CONCURRENT_CLONES).map(
        selectAliases(project, options.upstreams),
        async (upstream) => {
          const outcome = await checkOutUpstream(upstream, { workspace, mirrors, transaction }).catch(
            (error: unknown): Outcome => ({ state: "error", commit: null, messages: [getMessage(error)] }),
          );
          return { upstream, path: project.getSubmodulePath(upstream)!, ...outcome };
        },
      );
      // Git treats a submodule with a gitlink as absent until the repository's configuration lists it.
      for (const { upstream, path, state } of submodules)
        if (
          state === "cloned" &&
          (await project.getGitlink(upstream)) &&
          (await project.getSubmodule(upstream))
        )
          await tree.repository!.git.run(["submodule", "--quiet", "init", "--", workspace.toRepoPath(path)]);
      const warnings = [...transaction.warnings, ...project.manifest.warnings.map(describeProblem)];
      return { version: 1, command: "checkout", submodules, warnings };
    }),
  );
}

/** Returns one alias for each submodule. */
function selectAliases(project: CopiesProject, names: string[] = []): string[] {
  const { upstreams } = project.manifest;
  const all = [...upstreams.keys()].filter((alias) => project.getSubmodulePath(alias) !== undefined);
  const find = (name: string): string | undefined =>
    all.find((alias) => alias === name) ??
    all.find((alias) => project.getSubmodulePath(alias) === normalizePath(name));
  throwIfProblems(
    names.flatMap((name) => {
      if (find(name)) return [];
      if (upstreams.has(name))
        return `the upstream ${name} has no submodule. xport check --fetch needs none.`;
      return `there is no upstream "${name}" with a submodule. ${suggest(name, all)}`;
    }),
  );
  const chosen = names.length > 0 ? unique(names.map((name) => find(name)!)) : all;
  return [...groupBy(chosen, (alias) => project.getUpstreamKey(alias)).values()].map(([first]) => first!);
}

async function checkOutUpstream(alias: string, { workspace, mirrors, transaction }: Run): Promise<Outcome> {
  const { project, tree } = workspace;
  const fromRoot = project.getSubmodulePath(alias)!;
  const path = workspace.toRepoPath(fromRoot);
  const link = [path, ...listParents(path)].find((part) =>
    lstatSync(join(tree.dir, part), { throwIfNoEntry: false })?.isSymbolicLink(),
  );
  if (link) throw new XportError(`${link} is a link, which xport does not follow. Remove it.`);
  const [dir, current, section] = [
    join(tree.dir, path),
    await project.getCheckout(alias),
    await project.getSubmodule(alias),
  ];
  const row = findPinRow(alias, project);
  const recorded = row && (await readPinRecords(row, project)).recorded;
  const pin = recorded ?? section?.ref ?? (await project.getGitlink(alias)) ?? row?.pinned_tag;
  const messages = pin
    ? []
    : ['nothing pins it. Add "ref" to its section of .gitmodules, or a version-pin row.'];
  const hold = (message: string): Outcome => ({
    state: "held",
    commit: current?.head ?? null,
    messages: [message],
  });
  if (current && (!pin || (await current.resolveCommit(pin)) === current.head))
    return { state: "unchanged", commit: current.head, messages };
  if (!current && existsSync(dir) && readdirSync(dir).length > 0)
    return hold("its folder has files, but no checkout. Move them away, and run again.");
  const stored =
    section && (await tree.repository!.git.text(["rev-parse", "--git-path", `modules/${section.name}`]));
  if (!current && stored && existsSync(resolve(tree.dir, stored)) && (await project.getGitlink(alias)))
    return hold(
      `git keeps its repository in ${stored}, with any branches of yours. Run ${formatCommand("git", "-C", tree.dir, "submodule", "update", "--init", "--", path)}`,
    );

  const ownUrl = await project.superproject.getUrl(fromRoot);
  const url = ownUrl ? resolveLocation(ownUrl, tree.dir) : project.getUrl(alias);
  const work = current && (await describeLocalWork(current, mirrors(url)));
  if (work) return hold(work);
  const target = await findRevision(pin, [row?.pinned_tag, await project.getBranch(alias)], mirrors(url));
  if (current) {
    const move = { alias, target, requiredCommits: [] };
    await fetchIntoCheckout(move, project);
    await moveCheckout(move, project, transaction);
  } else await cloneSubmodule(dir, url, target, section ?? {});
  const absent = listSparsePatterns(section).filter(
    (name) => !/^!|[*?[]/.test(name) && !existsSync(join(dir, name)),
  );
  if (absent.length > 0)
    messages.push(`it has no ${formatList(absent)}. Correct "sparse-checkout" in .gitmodules.`);
  return { state: current ? "moved" : "cloned", commit: target.commit, messages };
}

/** `names` may be the pin's tag, and the last may be the branch to take if there is no pin. */
async function findRevision(
  pin: string | undefined,
  names: (string | undefined)[],
  mirror: Mirror,
): Promise<Revision> {
  const [tags, branch] = [await mirror.getTags(), names.at(-1)];
  const wanted = pin ?? (branch && tags.has(branch) ? branch : (await mirror.openBranch(branch)).head);
  // The history is fetched only for an abbreviated id.
  const commit =
    findTaggedCommit(wanted, tags) ??
    (/^([\da-f]{40}|[\da-f]{64})$/i.test(wanted)
      ? wanted.toLowerCase()
      : await (await mirror.openBranch(branch)).resolveCommit(wanted));
  if (!commit) throw new XportError(`the pin ${wanted} is not a tag or commit of the upstream. Correct it.`);
  return { commit, tag: [wanted, ...names].find((name) => name && tags.get(name)?.commit === commit) };
}

async function describeLocalWork(
  { git, head, shallow }: Upstream,
  mirror: Mirror,
): Promise<string | undefined> {
  // A partial clone may have to fetch the `.gitignore` files that its sparse checkout left out.
  const options = { ...(await toTransferOptions({ url: mirror.url })), config: ["core.fsmonitor="] };
  if (await git.text(["status", "--porcelain", "--untracked-files=all", "--ignore-submodules=none"], options))
    return "it has uncommitted changes. Commit or remove them, and run again.";
  const unlisted = await git.lines(["rev-list", "--max-count=1", head, "--not", "--remotes"]);
  // A commit that was fetched by its id is on no branch here, so only the upstream can tell that it is not local.
  if (unlisted.length === 0 || (shallow && findTaggedCommit(head, await mirror.getTags()))) return undefined;
  if (await (await mirror.openBranch(undefined)).resolveCommit(head)) return undefined;
  return "it has commits that the upstream lacks. Push them, or check another commit out yourself, and run again.";
}
