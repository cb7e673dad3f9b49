import { existsSync, mkdirSync, renameSync, rmdirSync, rmSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { Git } from "../../lib/git/git.ts";
import type { Submodule } from "../../lib/git/gitmodules.ts";
import { joinLines } from "../../lib/git/objects.ts";
import { toTransferOptions } from "../../lib/git/scratch.ts";
import { withRetry } from "../../lib/git/transfer-errors.ts";
import { onInterrupt } from "../../lib/system/interrupt.ts";
import type { Revision } from "../update/plan.ts";

/** Clones one revision into `dir`, which is absent or empty. It gets the whole checkout or nothing. */
export async function cloneSubmodule(
  dir: string,
  url: string,
  revision: Revision,
  section: Partial<Submodule>,
): Promise<void> {
  // The name is the same in each run, so that the next one removes what a killed one left.
  const staging = join(dirname(dir), `.xport-checkout-${basename(dir)}`);
  const remove = (): void => rmSync(staging, { recursive: true, force: true, maxRetries: 3 });
  const unregister = onInterrupt(remove);
  try {
    remove();
    mkdirSync(staging, { recursive: true });
    await new Git(staging).run([
      "init",
      "--quiet",
      `--object-format=${revision.commit.length === 64 ? "sha256" : "sha1"}`,
    ]);
    await fillRepository(Git.at(staging)!, url, revision, section);
    if (existsSync(dir)) rmdirSync(dir);
    renameSync(staging, dir);
  } finally {
    remove();
    unregister();
  }
}

export function listSparsePatterns(section: Partial<Submodule> = {}): string[] {
  return section["sparse-checkout"]?.split(/\s+/).filter(Boolean) ?? [];
}

async function fillRepository(
  git: Git,
  url: string,
  { commit, tag }: Revision,
  section: Partial<Submodule>,
): Promise<void> {
  const transfer = async (...args: string[]): Promise<unknown> => {
    const options = await toTransferOptions({ url });
    return withRetry(() => git.run(args, options));
  };
  await git.run(["remote", "add", "--", "origin", url]);
  const patterns = listSparsePatterns(section);
  if (patterns.length > 0) {
    const isCone =
      section["sparse-mode"] !== "no-cone" && !patterns.some((pattern) => /^[/!]|[*?]/.test(pattern));
    // The flags for the mode differ between versions of git, but all obey these settings.
    await git.run(["config", "core.sparseCheckout", "true"]);
    await git.run(["config", "core.sparseCheckoutCone", String(isCone)]);
    await git.run(["sparse-checkout", "set", "--stdin"], { input: joinLines(patterns) });
  }
  // The files that a sparse checkout leaves out are not downloaded either.
  const fetch = [
    "fetch",
    "--quiet",
    "--no-recurse-submodules",
    ...(patterns.length > 0 ? ["--filter=blob:none"] : []),
  ];
  const pin = tag ? `refs/tags/${tag}:refs/tags/${tag}` : commit;
  if (section.shallow) await transfer(...fetch, "--no-tags", "--depth=1", "origin", pin);
  else {
    await transfer(...fetch, "--tags", "origin", "+refs/heads/*:refs/remotes/origin/*", pin);
    // A remote need not have a default branch.
    await transfer("remote", "set-head", "origin", "--auto").catch(() => undefined);
  }
  await transfer("checkout", "--quiet", "--no-recurse-submodules", "--detach", commit, "--");
}
