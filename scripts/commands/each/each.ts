import { mkdirSync, mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import type { RepoReport, SyncResult } from "../../../schema/results.ts";
import type { FleetSource } from "../../config/fleet.ts";
import type { Change } from "../../deliver/change.ts";
import { Courier } from "../../deliver/process-repo.ts";
import { type DeliveryOptions, HOW_TO_DECLINE } from "../../deliver/plan.ts";
import { checkOut } from "../../snapshot/checkout.ts";
import { loadFleet } from "../../fleet/fleet.ts";
import { Forges } from "../../fleet/forges.ts";
import type { Member } from "../../fleet/member.ts";
import { compileOptOuts } from "../../fleet/opt-out.ts";
import type { RemoteTree } from "../../snapshot/remote-tree.ts";
import { type Selection, selectMembers, SINGLE_SHARD } from "../../fleet/selection.ts";
import { RepoReader } from "../../fleet/repo-reader.ts";
import type { TitleAndBody } from "../../forge/types.ts";
import { omitRepoVariables } from "../../git/git.ts";
import { redactText } from "../../guard/secrets/redact.ts";
import { inlineCode, codeBlock, table } from "../../reporters/markdown-text.ts";
import { countStatuses } from "../../results/outcome.ts";
import { sha256 } from "../../system/hash.ts";
import { XportError } from "../../system/error.ts";
import { type ConcurrencyOptions, mapConcurrent } from "../../system/progress.ts";
import { withTemporaryFolder } from "../../system/temporary-folder.ts";
import { formatCommand, slugify, formatList } from "../../system/text.ts";
import { collectChanges } from "./collect-changes.ts";
import { runLogged } from "./logged-command.ts";

export interface EachOptions extends FleetSource, Selection, ConcurrencyOptions, DeliveryOptions {
  command: string[];
  /** Of the pull requests. */
  title?: string;
  /** Ends the branch's name. Default: made from the title. */
  name?: string;
  timeoutSeconds?: number;
  logDir?: string;
}

/** Runs a command in a throwaway checkout of each repository, and can deliver what it changed. */
export async function each(options: EachOptions): Promise<SyncResult> {
  const { command, deliver, title = "", shard = SINGLE_SHARD } = options;
  if (deliver && !title.trim())
    throw new XportError("--pr needs a title for the pull requests. Add --title.");
  const forges = new Forges(options);
  const fleet = await loadFleet(options, forges);
  // A user's own work tree is cloned like any remote, and never run in.
  const members = selectMembers(fleet.members, options).map((member) =>
    deliver ? member : { ...member, url: member.url ?? member.checkout },
  );
  const courier = await Courier.prepare(members, new RepoReader(forges), fleet.dir, options);
  const logs = options.logDir ? resolve(options.logDir) : mkdtempSync(join(tmpdir(), "xport-logs-"));
  mkdirSync(logs, { recursive: true });
  const branch = `xport/each-${slug(options.name ?? title)}`;
  const serve = async (member: Member): Promise<RepoReport> => {
    const run = new Run(member, logs, options);
    const optOuts = compileOptOuts(member);
    const report = await courier.serve(member, async (remote) => {
      const made = await run.on(remote as RemoteTree);
      const kept = made.filter(({ path }) => optOuts.some(({ covers }) => covers(path)));
      const warnings =
        kept.length > 0 ? [`${formatList(kept.map(({ path }) => path))} left out, by opt_out.`] : [];
      return {
        changes: made.filter((change) => !kept.includes(change)),
        warnings,
        branch,
        describe: (changes) => describe(title, command, changes),
      };
    });
    return { ...report, ...run.record };
  };
  const repos = await mapConcurrent(members, { ...options, jobs: options.jobs ?? 4 }, serve);
  return {
    version: 1,
    command: "each",
    shard,
    watch: [],
    repos,
    summary: countStatuses(repos.map(({ status }) => status)),
    warnings: fleet.warnings,
  };
}

/** The command's run on one member. It is repeated only if the base moves. */
class Run {
  record?: { log: string; output: string };
  #last?: { commit: string; changes: Change[] };

  constructor(
    private readonly member: Member,
    private readonly logs: string,
    private readonly options: EachOptions,
  ) {}

  async on(remote: RemoteTree): Promise<Change[]> {
    if (this.#last?.commit !== remote.commit) {
      this.#last = {
        commit: remote.commit,
        changes: await withTemporaryFolder((dir) => this.#in(dir, remote)),
      };
    }
    return this.#last.changes;
  }

  async #in(cwd: string, remote: RemoteTree): Promise<Change[]> {
    const { command: argv, timeoutSeconds = 600 } = this.options;
    const git = await checkOut(remote, cwd);
    const log = join(this.logs, `${encodeURIComponent(this.member.name)}.log`);
    const env = { ...omitRepoVariables(process.env), XPORT_REPO: this.member.name, PWD: cwd };
    const { output, failure } = await runLogged({ argv, cwd, env, timeoutMs: timeoutSeconds * 1000 }, log);
    this.record = { log, output: await redactText(output) };
    if (failure) throw new XportError(failure);
    return collectChanges(git, remote.tracked);
  }
}

/** A name with letters that a branch cannot show ends in a hash, so that two titles never share a branch by losing them. */
function slug(name: string): string {
  const words = slugify(name);
  return words.length > 0 && words.length <= 60 && /^[ -~]*$/.test(name)
    ? words
    : `${words.slice(0, 50)}${sha256(name).slice(0, 8)}`;
}

function describe(title: string, command: string[], changes: Change[]): TitleAndBody {
  const files = table(
    ["File", "Change"],
    changes.map(({ path, action }) => [inlineCode(path, true), action]),
  );

  return {
    title,
    body: [
      `${inlineCode("xport each")} ran this command in every repository of the fleet:`,
      codeBlock(formatCommand(...command), "sh"),
      HOW_TO_DECLINE,
      files,
    ].join("\n\n"),
  };
}
