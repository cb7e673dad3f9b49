import { resolve } from "node:path";
import pLimit from "p-limit";
import type { Site } from "../../../schema/manifest.ts";
import type { CheckOptions } from "../../../schema/options.ts";
import { redactMessage } from "../../guard/secrets/build-redacted.ts";
import { omitRepoVariables } from "../../lib/git/git.ts";
import { memoize } from "../../lib/system/collections.ts";
import { XportError } from "../../lib/system/error.ts";
import { Tail } from "../../lib/system/tail.ts";
import { suggest } from "../../lib/system/text.ts";
import { getTimeoutMs } from "../../lib/system/timeout.ts";
import {
  captureUserCommand,
  type CommandControl,
  runUserCommand,
  type UserCommand,
} from "../../lib/system/user-command.ts";
import type { Case } from "../cases/case.ts";
import { PROTOCOLS, type RunnerAnswers, type RunnerCommand, withStderr } from "./protocol.ts";

const MAX_CONCURRENT_FIXTURES = 4;
const MAX_VERSION_LENGTH = 60;
const MAX_SUITE_BYTES = 128 * 1024 * 1024;

/** Runs a manifest's commands, for one `--run`. Ports run concurrently, each on one row at a time. */
export class CaseRunner {
  readonly #seenIds = new Set<string>();
  #hasMatchedCase = false;
  readonly #env = omitRepoVariables(process.env);
  readonly #buildOnce = memoize((site: Site) => this.#build(site));
  readonly #getQueue = memoize((_site: Site) => pLimit(1));
  readonly #fixtureQueue = pLimit(MAX_CONCURRENT_FIXTURES);

  constructor(
    private readonly root: string,
    readonly options: CheckOptions,
  ) {}

  /** Notes the cases of an assertion, and how many of them `--case` selected. */
  recordSelection(cases: Case[], selectedCount: number): void {
    this.#hasMatchedCase ||= selectedCount > 0;
    if (!this.#hasMatchedCase) for (const { id } of cases) this.#seenIds.add(id);
  }

  async throwIfCaseUnmatched(): Promise<void> {
    const { case: pattern } = this.options;
    if (pattern === undefined || this.#hasMatchedCase) return;
    if (this.#seenIds.size === 0 && this.options.ports)
      throw new XportError("no case runs on those ports, since they are not implemented. Drop --port.");
    if (pattern.includes("*")) throw new XportError(`no case has an id or a key that matches "${pattern}".`);
    const suggestion = await redactMessage(suggest(pattern, this.#seenIds));
    throw new XportError(`no case has the id "${pattern}". ${suggestion}`);
  }

  /** Throws if the runner cannot build or start. */
  async runCases(
    site: Site,
    cases: Case[],
    options: Omit<RunnerCommand, "argv" | "cwd" | "env">,
  ): Promise<RunnerAnswers> {
    if (!site.runner)
      throw new XportError('its site has no "runner". Add one, or list the other ports under "ports".');
    const { command: argv, protocol = "lines" } = site.runner;
    await this.#buildOnce(site);
    return this.#getQueue(site)(() =>
      PROTOCOLS[protocol]({ argv, cwd: resolve(this.root, site.path), env: this.#env, ...options }, cases),
    );
  }

  /** Returns what a fixture's command prints, and throws if it fails. */
  async runFixture(argv: string[]): Promise<Buffer> {
    const { failure, stdout, stderr } = await this.#fixtureQueue(() =>
      captureUserCommand(this.#toCommand(argv)),
    );
    if (failure)
      throw new XportError(withStderr(`the fixture's command ${failure}`, await redactMessage(stderr)));
    return stdout;
  }

  /** Returns the first line that a site's `version` command prints, and throws if it fails. */
  readonly readVersion = memoize(async ({ version, path }: Site): Promise<string> => {
    const command = this.#toCommand(version as string[], resolve(this.root, path));
    const { failure, stdout, stderr } = await captureUserCommand(command);
    const [line] = (await redactMessage(stdout.toString())).trim().split(/[\r\n]/, 1);
    if (!failure && line) return line.slice(0, MAX_VERSION_LENGTH).toWellFormed();
    throw new XportError(
      withStderr(`its command ${failure ?? "printed nothing"}`, await redactMessage(stderr)),
    );
  });

  /** Returns the cases that an assertion's command prints, and throws if it fails. */
  async runSuiteCommand(argv: string[], label: string): Promise<Buffer> {
    const chunks: Buffer[] = [];
    let size = 0;
    const onStdout = (chunk: Buffer, { stop }: CommandControl): void => {
      if ((size += chunk.length) > MAX_SUITE_BYTES)
        stop("printed more than the limit of 128 MiB. Split the cases between assertions");
      else chunks.push(chunk);
    };
    const { failure, stderr } = await this.#fixtureQueue(() =>
      runUserCommand({ ...this.#toCommand(argv), onStdout }),
    );
    if (failure)
      throw new XportError(
        withStderr(`the command \`${label}\` ${await redactMessage(failure)}`, await redactMessage(stderr)),
      );
    return Buffer.concat(chunks);
  }

  #toCommand(argv: string[], cwd = this.root): UserCommand {
    return { argv, cwd, env: this.#env, timeoutMs: getTimeoutMs("command") };
  }

  async #build({ path, runner }: Site): Promise<void> {
    if (!runner?.build) return;
    // Some compilers report errors on stdout, and others on stderr.
    const output = new Tail();
    const keep = (chunk: Buffer): void => output.add(chunk);
    const command = this.#toCommand(runner.build, resolve(this.root, path));
    const { failure } = await runUserCommand({ ...command, onStdout: keep, onStderr: keep });
    if (failure) throw new XportError(`its build ${failure}.\n${output.toString()}`.trimEnd());
  }
}
