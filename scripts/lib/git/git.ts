import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { lazy } from "../system/collections.ts";
import { debug } from "../system/debug.ts";
import { hasCode, XportError } from "../system/error.ts";
import { isRepoRoot } from "../system/paths.ts";
import { type ProcessResult, runProcess, omitKeys, omitTokens } from "../system/process.ts";
import { formatCommand } from "../system/text.ts";
import { getTimeoutMs } from "../system/timeout.ts";
import { findWindowsProgram } from "../system/windows-program.ts";
import { stripCredentials } from "./url.ts";

/** A hook's git or a user's shell may set these, which point git at another repository or change how it reads paths. */
const REPO_VARIABLE =
  /^GIT_(DIR|WORK_TREE|IMPLICIT_WORK_TREE|INDEX_FILE|PREFIX|COMMON_DIR|NAMESPACE|CONFIG|DIFF_OPTS|EXTERNAL_DIFF|(ALTERNATE_)?OBJECT_DIRECTOR(Y|IES)|SHALLOW_FILE|GRAFT_FILE|QUARANTINE_PATH|\w+_PATHSPECS)$/;

/** No hook can exist under this path. A relative path would name a folder of the work tree, which a commit can fill. */
export const HOOKS_OFF = "/dev/null";
export const NO_GIT = "git is not on the PATH. Install git 2.30 or newer.";
const RUNS_HOOKS = new Set([
  "add",
  "checkout",
  "fast-import",
  "fetch",
  "init",
  "lfs",
  "push",
  "update-index",
]);

/** Every call takes its paths literally, unless it has these options. */
export const WITH_PATHSPECS: GitOptions = { env: { GIT_LITERAL_PATHSPECS: "0" } };

export interface GitOptions {
  input?: string | Uint8Array;
  /** These exit codes do not count as failures. The default is 0 alone. */
  accept?: number[];
  /** These `key=value` settings apply to this call. They are never logged, because one may be a credential helper. */
  config?: string[];
  env?: NodeJS.ProcessEnv;
  /** Only a call that sets this may use the network, so that git never fetches a missing object unasked. */
  network?: boolean;
  /** Applies the shorter HTTP time limit, for a call that is fast however large the repository is. */
  quick?: boolean;
  /** Leaves forge tokens in the environment, for the user's own credential helpers. */
  keepTokens?: boolean;
}

export class GitError extends XportError {
  override name = "GitError";

  constructor(
    message: string,
    readonly output = "",
    readonly timedOut = false,
  ) {
    super(message);
  }
}

const LIST_SETTINGS = ["config", "--list", "-z"];

/** Runs git in one folder, without its hooks. Any failure is a `GitError`. */
export class Git {
  /** Reading `process.env` is slow, so it is done once. */
  readonly #inherited = lazy(() => omitRepoVariables(process.env));
  /** Lists the settings as they were at the first call. Each is a key, and then any value on a new line. */
  readonly listSettings = lazy(() => this.fields(LIST_SETTINGS));
  /** Since git 2.54, the configuration can define hooks, which `core.hooksPath` does not turn off. */
  readonly #disableHooks = lazy(async () => toHooksOff(await this.listSettings()));

  constructor(
    readonly dir: string,
    private readonly env: NodeJS.ProcessEnv = {},
  ) {}

  /** Opens the repository whose root is `dir`, if there is one. Git will not search the parent folders. */
  static at(dir: string): Git | undefined {
    return isRepoRoot(dir) ? new Git(dir, { GIT_CEILING_DIRECTORIES: dirname(dir) }) : undefined;
  }

  async run(args: string[], options: GitOptions = {}): Promise<ProcessResult> {
    const { input, accept = [0], network } = options;
    const config = [
      ...(RUNS_HOOKS.has(args[0]!) ? await this.#disableHooks() : []),
      ...(options.config ?? []),
    ];
    const timeoutMs = getTimeoutMs(options.quick ? "http" : "git");
    const argv = [...config.flatMap((setting) => ["-c", setting]), ...args];
    const start = { cwd: this.dir, env: this.buildEnv(options), ownSession: network, graceful: true };
    const startedAt = performance.now();
    const log = (outcome: string): void =>
      debug("git", `${this.dir}: ${formatCommand("git", ...args)}: ${outcome}`, startedAt);
    const result = await runProcess("git", argv, { ...start, input, timeoutMs }).catch((error: unknown) => {
      log("could not start");
      if (!hasCode(error, "ENOENT")) throw error;
      if (!existsSync(this.dir)) throw new XportError(`${this.dir} does not exist.`);
      throw new XportError(NO_GIT);
    });
    const outcome = result.code === null ? "it was killed" : `exit ${result.code}`;
    log(result.timedOut ? "timed out" : outcome);
    if (result.timedOut) throw toTimeoutError(args[0]!, timeoutMs);
    if (result.code !== null && accept.includes(result.code)) return result;
    const reason = summarizeStderr(result.stderr) || outcome;
    throw new GitError(`git ${args[0]} failed: ${reason}`, stripCredentials(result.stderr));
  }

  /** Blocks until git ends, and returns its output. This is for a rollback, which may run while the process exits. */
  runSync(args: string[]): string {
    const settings = RUNS_HOOKS.has(args[0]!) ? this.runSync(LIST_SETTINGS).split("\0") : [];
    const config = [...toHooksOff(settings), "core.fsmonitor="].flatMap((setting) => ["-c", setting]);
    const env = this.buildEnv();
    const file = process.platform === "win32" ? findWindowsProgram("git", this.dir, env, ".COM;.EXE") : "git";
    if (!file) throw new XportError(NO_GIT);
    const options = {
      cwd: this.dir,
      env,
      timeout: getTimeoutMs("git"),
      maxBuffer: Infinity,
      windowsHide: true,
    };
    const { status, stdout, stderr, error } = spawnSync(file, [...config, ...args], options);
    debug("git", `${this.dir}: ${formatCommand("git", ...args)}: exit ${status}`);
    if (status === 0) return stdout.toString();
    throw new GitError(`git ${args[0]} failed: ${error?.message ?? summarizeStderr(stderr.toString())}`);
  }

  /** Returns the output without its last newline. */
  async text(args: string[], options?: GitOptions): Promise<string> {
    return (await this.run(args, options)).stdout.toString().replace(/\n$/, "");
  }

  async lines(args: string[], options?: GitOptions): Promise<string[]> {
    return (await this.run(args, options)).stdout.toString().split("\n").slice(0, -1);
  }

  /** Returns the NUL-terminated fields of a `-z` command. */
  async fields(args: string[], options?: GitOptions): Promise<string[]> {
    return (await this.run(args, options)).stdout.toString().split("\0").slice(0, -1);
  }

  buildEnv({ env, network, keepTokens }: GitOptions = {}): NodeJS.ProcessEnv {
    return {
      ...(keepTokens ? omitKeys(this.#inherited()) : omitTokens(this.#inherited())),
      LC_ALL: "C",
      GIT_TERMINAL_PROMPT: "0",
      GCM_INTERACTIVE: "never",
      GIT_OPTIONAL_LOCKS: "0",
      GIT_LITERAL_PATHSPECS: "1",
      // Git would otherwise flush a pipe after every commit.
      GIT_FLUSH: "0",
      ...(!network && { GIT_ALLOW_PROTOCOL: "none", GIT_NO_LAZY_FETCH: "1" }),
      ...this.env,
      ...env,
    };
  }
}

function toHooksOff(settings: string[]): string[] {
  const keys = settings.flatMap((setting) => /^hook\.[^\n]+\.event(?=\n|$)/.exec(setting)?.[0] ?? []);
  return [`core.hooksPath=${HOOKS_OFF}`, ...keys.map((key) => key.replace(/event$/, "enabled=false"))];
}

export function toTimeoutError(command: string, timeoutMs: number): GitError {
  const message = `git ${command} gave no answer in ${timeoutMs / 1000} s. Try again, or raise XPORT_TIMEOUT.`;
  return new GitError(message, "", true);
}

export function omitRepoVariables(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(env).filter(([name]) => !REPO_VARIABLE.test(name)));
}

export function summarizeStderr(stderr: string): string {
  return stripCredentials(stderr)
    .split(/[\r\n]+/)
    .map((line) => line.trim())
    .filter((line) => line && !/^(remote:$|hint:|Please make sure|and the repository)/.test(line))
    .slice(-6)
    .map((line) => line.replace(/^(fatal|error): /, ""))
    .join("; ");
}
