import { resolve } from "node:path";
import pLimit from "p-limit";
import type { Site } from "../../../schema/manifest.ts";
import { omitRepoVariables } from "../../git/git.ts";
import { memoize } from "../../system/collections.ts";
import { XportError } from "../../system/error.ts";
import { Tail } from "../../system/tail.ts";
import { getTimeoutMs } from "../../system/timeout.ts";
import { captureUserCommand, runUserCommand } from "../../system/user-command.ts";
import { type Answered, type Case, type Protocol, withStderr } from "./case.ts";
import { lineProtocol } from "./line-protocol.ts";
import { processProtocol } from "./process-protocol.ts";

const PROTOCOLS: Record<"lines" | "process", Protocol> = { lines: lineProtocol, process: processProtocol };
const FIXTURES_AT_ONCE = 4;

export interface CaseRunOptions {
  /** Runs only the case with this id. */
  case?: string;
  /** Rewrites the snapshots that differ. */
  updateSnapshots?: boolean;
}

/** Runs a manifest's commands, for one `--run`. Ports work side by side, each on one row at a time. */
export class CaseRunner {
  /** Every id met so far, to tell whether `--case` named one. */
  readonly seenIds = new Set<string>();
  readonly #env = omitRepoVariables(process.env);
  readonly #built = memoize((site: Site) => this.#build(site));
  readonly #turns = memoize((_site: Site) => pLimit(1));
  readonly #fixtures = pLimit(FIXTURES_AT_ONCE);

  constructor(
    private readonly root: string,
    readonly options: CaseRunOptions,
  ) {}

  /** Throws where the runner cannot build or start. */
  async answers(site: Site, cases: Case[], about: { row: string; timeoutMs: number }): Promise<Answered> {
    if (!site.runner)
      throw new XportError('its site has no "runner". Add one, or list the other ports under "ports".');
    const { command: argv, protocol = "lines" } = site.runner;
    await this.#built(site);
    return this.#turns(site)(() =>
      PROTOCOLS[protocol]({ argv, cwd: resolve(this.root, site.path), env: this.#env, ...about }, cases),
    );
  }

  /** What a fixture's command prints. Throws where it fails. */
  async runFixture(argv: string[]): Promise<Buffer> {
    const { failure, stdout, stderr } = await this.#fixtures(() =>
      captureUserCommand({ argv, cwd: this.root, env: this.#env, timeoutMs: getTimeoutMs("command") }),
    );
    if (failure) throw new XportError(withStderr(`the fixture's command ${failure}`, stderr));
    return stdout;
  }

  async #build({ path, runner }: Site): Promise<void> {
    if (!runner?.build) return;
    // Compilers differ in the stream that they complain on.
    const output = new Tail();
    const keep = (chunk: Buffer): void => output.add(chunk);
    const command = {
      argv: runner.build,
      cwd: resolve(this.root, path),
      env: this.#env,
      timeoutMs: getTimeoutMs("command"),
    };
    const { failure } = await runUserCommand({ ...command, onStdout: keep, onStderr: keep });
    if (failure) throw new XportError(`its build ${failure}.\n${output.toString()}`.trimEnd());
  }
}
