import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { lazy } from "../system/collections.ts";
import { hasCode, XportError } from "../system/error.ts";
import { isRepoRoot } from "../system/paths.ts";
import { type ProcessResult, runProcess, omitTokens } from "../system/process.ts";
import { getTimeoutMs } from "../system/timeout.ts";
import { stripCredentials } from "./url.ts";

/** What a hook's git, or a user's shell, sets for another repository or another reading of paths. */
const OUTER_REPOSITORY =
  /^GIT_(DIR|WORK_TREE|IMPLICIT_WORK_TREE|INDEX_FILE|PREFIX|COMMON_DIR|NAMESPACE|CONFIG|DIFF_OPTS|EXTERNAL_DIFF|(ALTERNATE_)?OBJECT_DIRECTOR(Y|IES)|SHALLOW_FILE|GRAFT_FILE|QUARANTINE_PATH|\w+_PATHSPECS)$/;

export interface GitOptions {
  input?: string | Uint8Array;
  /** Exit codes that are answers, not failures. Default: 0 alone. */
  accept?: number[];
  /** `key=value` settings for this call. */
  config?: string[];
  env?: NodeJS.ProcessEnv;
  /** Only a call that says so may use a transport, so that git never fetches a missing object behind our back. */
  network?: boolean;
  /** For a call that should answer at once, however large the repository. */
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

/** Runs git in one folder. Any failure is a `GitError`. */
export class Git {
  /** Each reading of the process's environment is slow. */
  readonly #inherited = lazy(() => omitRepoVariables(process.env));

  constructor(
    readonly dir: string,
    private readonly env: NodeJS.ProcessEnv = {},
  ) {}

  /** The repository whose top is `dir`, if there is one. Git never answers for a repository further up. */
  static at(dir: string): Git | undefined {
    return isRepoRoot(dir) ? new Git(dir, { GIT_CEILING_DIRECTORIES: dirname(dir) }) : undefined;
  }

  async run(args: string[], options: GitOptions = {}): Promise<ProcessResult> {
    const { input, accept = [0], config = [], network } = options;
    const timeoutMs = getTimeoutMs(options.quick ? "http" : "git");
    const settings = config.flatMap((setting) => ["-c", setting]);
    const start = {
      cwd: this.dir,
      env: this.#environment(options),
      input,
      timeoutMs,
      ownSession: network,
      gently: true,
    };
    const finished = await runProcess("git", [...settings, ...args], start).catch((error: unknown) => {
      if (!hasCode(error, "ENOENT")) throw error;
      throw new XportError(
        existsSync(this.dir)
          ? "git is not on the PATH. Install git 2.30 or newer."
          : `${this.dir} does not exist.`,
      );
    });
    if (finished.timedOut) {
      throw new GitError(
        `git ${args[0]} gave no answer in ${timeoutMs / 1000} s. Try again, or raise XPORT_TIMEOUT.`,
        "",
        true,
      );
    }
    if (finished.code !== null && accept.includes(finished.code)) return finished;
    const reason =
      summarizeStderr(finished.stderr) ||
      (finished.code === null ? "it was killed" : `exit ${finished.code}`);
    throw new GitError(`git ${args[0]} failed: ${reason}`, stripCredentials(finished.stderr));
  }

  /** The output without its last line end. */
  async text(args: string[], options?: GitOptions): Promise<string> {
    return (await this.run(args, options)).stdout.toString().replace(/\n$/, "");
  }

  async lines(args: string[], options?: GitOptions): Promise<string[]> {
    return (await this.run(args, options)).stdout.toString().split("\n").slice(0, -1);
  }

  /** The NUL-ended fields of a `-z` command. */
  async fields(args: string[], options?: GitOptions): Promise<string[]> {
    return (await this.run(args, options)).stdout.toString().split("\0").slice(0, -1);
  }

  #environment({ env, network, keepTokens: ownHelpers }: GitOptions): NodeJS.ProcessEnv {
    return {
      ...(ownHelpers ? this.#inherited() : omitTokens(this.#inherited())),
      LC_ALL: "C",
      GIT_TERMINAL_PROMPT: "0",
      GCM_INTERACTIVE: "never",
      GIT_OPTIONAL_LOCKS: "0",
      GIT_LITERAL_PATHSPECS: "1",
      // Into a pipe git would write commit by commit.
      GIT_FLUSH: "0",
      ...(!network && { GIT_ALLOW_PROTOCOL: "none", GIT_NO_LAZY_FETCH: "1" }),
      ...this.env,
      ...env,
    };
  }
}

export function omitRepoVariables(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(env).filter(([name]) => !OUTER_REPOSITORY.test(name)));
}

export function summarizeStderr(stderr: string): string {
  const lines = stripCredentials(stderr)
    .split(/[\r\n]+/)
    .map((line) => line.trim());
  const telling = lines.filter(
    (line) => line !== "" && line !== "remote:" && !/^(hint:|Please make sure|and the repository)/.test(line),
  );
  return telling
    .slice(-6)
    .map((line) => line.replace(/^(fatal|error): /, ""))
    .join("; ");
}
