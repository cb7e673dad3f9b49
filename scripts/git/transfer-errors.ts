import { setTimeout as sleep } from "node:timers/promises";
import { GitError } from "./git.ts";

const TRIES = 4;
const FIRST_PAUSE_MS = 400;

/** What a busy server or a broken connection makes git say. */
const PASSING =
  /returned error: (429|5\d\d)|HTTP (429|5\d\d)|Connection (reset|closed)|reset by peer|Empty reply|early EOF|unexpected disconnect|RPC failed; curl|(kex|ssh)_exchange_identification|TLS connection was non-properly/i;

/** The first row that matches git's words gives the cure. */
const CURES: [RegExp, string][] = [
  [
    /without .?workflows?.? (scope|permission)/i,
    'Give the token the "workflow" scope. The Actions token cannot have it: use a personal or an app token.',
  ],
  [/archived/i, "Unarchive the repository in its settings, or take it out of the fleet."],
  [
    /verified signature|must be signed|not signed/i,
    "Set commit.gpgSign and a signing key in git's configuration.",
  ],
  [/push protection|cannot contain secrets/i, "Take the secret out of the change."],
  [
    /protected branch|GH006|GH013|rule violations/i,
    "Allow the push in the repository's branch rules, or use --pr with a pull_request.branch that they allow.",
  ],
  [
    /Permission to .* denied|Write access|not allowed to push|error: 403|HTTP 403/i,
    'Give the token write access: "Contents" on GitHub, "write_repository" on GitLab.',
  ],
  [
    /Authentication failed|could not read (Username|Password)|Access denied/i,
    "Set a valid token (GITHUB_TOKEN, GITLAB_TOKEN) for a fleet's forge, or give git credentials for any other host.",
  ],
  [
    /Permission denied \(|Host key verification/i,
    "Give ssh a key for that host that needs no prompt, and the host's own key.",
  ],
  [
    /not found|does not appear to be a git repository/i,
    "Check the URL, and that the credentials may see it.",
  ],
  [/Could not resolve host|Connection refused|Failed to connect/i, "Check the URL and the network."],
  [PASSING, "Run again; for a fleet, with fewer --jobs."],
];

export function appendHint(message: string, output: string): string {
  const cure = CURES.find(([pattern]) => pattern.test(output))?.[1];
  return cure ? `${message.replace(/\.$/, "")}. ${cure}` : message;
}

/** The server gave no verdict, so a push may even have landed. */
export function isTransient(error: unknown): boolean {
  return error instanceof GitError && PASSING.test(error.output);
}

/** Repeats work that a passing failure ended. The pauses vary, so that parallel jobs do not return all at once. */
export async function withRetry<T>(work: () => Promise<T>): Promise<T> {
  for (let tried = 1; ; tried++) {
    try {
      return await work();
    } catch (error) {
      if (!isTransient(error) || tried === TRIES) throw error;
      await sleep(FIRST_PAUSE_MS * 2 ** (tried - 1) * (0.5 + Math.random()));
    }
  }
}
