import { setTimeout as sleep } from "node:timers/promises";
import { FORGES } from "../../../schema/forges.ts";
import { GitError } from "./git.ts";

const MAX_TRIES = 4;
const FIRST_PAUSE_MS = 400;

/** Git prints these when a server is busy or a connection breaks. */
const TRANSIENT_ERROR =
  /returned error: (429|5\d\d)|HTTP (429|5\d\d)|Connection (reset|closed)|reset by peer|Empty reply|early EOF|unexpected disconnect|RPC failed; curl|(kex|ssh)_exchange_identification|TLS connection was non-properly/i;

/** Git and the servers say in these ways that the remote lacks an object, or will not send it. */
const MISSING_OBJECT =
  /not our ref|unadvertised object|want \w+ not valid|(couldn't find|no such) remote ref|Unable to find \w+ under|did not send all necessary objects/i;

export const NOT_A_GIT_SERVER =
  "What answered does not speak git's protocol. Check the URL, and whether a proxy or a sign-in page is in the way.";

const DISTINCT_FORGES = [...new Set(Object.values(FORGES))];
const PUSH_PERMISSIONS = DISTINCT_FORGES.map((forge) => `"${forge.pushPermission}" on ${forge.name}`).join(
  ", ",
);
const TOKEN_NAMES = DISTINCT_FORGES.map((forge) => forge.secretVariables[0]).join(", ");

/** The first match wins. Git does not know which forge it talks to, so the wordings of all of them are tried. */
const HINTS: [pattern: RegExp, advice: string][] = [
  [
    /without .?workflows?.? (scope|permission)/i,
    'Give the token the "workflow" scope. The Actions token cannot have it: use a personal or an app token.',
  ],
  [
    /not allowed to download code/i,
    'Turn on "Repository" under Settings > General and give the token access to it, or take the project out of the fleet.',
  ],
  [/archived/i, "Unarchive the repository in its settings, or remove it from the fleet."],
  [
    /verified signature|must be signed|not signed/i,
    "Set commit.gpgSign and a signing key in git's configuration, or pull_request.verified for a GitHub App.",
  ],
  [/push protection|cannot contain secrets/i, "Remove the secret from the change."],
  [
    /protected branch|is protected from (force push|deletion)|GH006|GH013|rule violations/i,
    "Allow the push in the repository's branch rules, or use --pr with a pull_request.branch that they allow.",
  ],
  [
    /error: 403|HTTP 403|User permission denied for writing|Permission to .* denied|Write access|not allowed to push/i,
    `Give the token write access: ${PUSH_PERMISSIONS}.`,
  ],
  [
    /Authentication failed|could not read (Username|Password)|Access denied/i,
    `Set a valid token (${TOKEN_NAMES} or forge.token_env) for a fleet's members. For an upstream, or any other host, give git its own credentials.`,
  ],
  [
    /Permission denied \(|Host key verification/i,
    "Give ssh a key for that host that needs no prompt, and the host's own key.",
  ],
  [/info\/refs not valid|unable to update url base from redirection|bad line length/i, NOT_A_GIT_SERVER],
  [
    /not found|does not appear to be a git repository/i,
    "Check the URL, and that the credentials may see it.",
  ],
  [/Could not resolve host|Connection refused|Failed to connect/i, "Check the URL and the network."],
  [TRANSIENT_ERROR, "Run again. For a fleet, use fewer --jobs."],
];

export function appendHint(message: string, output: string): string {
  const advice = HINTS.find(([pattern]) => pattern.test(output))?.[1];
  return advice ? `${message.replace(/\.$/, "")}. ${advice}` : message;
}

/** After a transient error the outcome is unknown: a push may even have succeeded. */
export function isTransient(error: unknown): boolean {
  return error instanceof GitError && TRANSIENT_ERROR.test(error.output);
}

export function isMissingObject(error: unknown): boolean {
  return error instanceof GitError && MISSING_OBJECT.test(error.output);
}

/** Retries after a transient error. The pauses are random, so that parallel jobs do not all retry at once. */
export async function withRetry<T>(work: () => Promise<T>): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await work();
    } catch (error) {
      if (!isTransient(error) || tries === MAX_TRIES) throw error;
      await sleep(FIRST_PAUSE_MS * 2 ** (tries - 1) * (0.5 + Math.random()));
    }
  }
}
