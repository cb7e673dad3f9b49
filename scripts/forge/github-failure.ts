import { messageOf, XportError } from "../system/error.ts";
import { ForgeFailure, quoteServer } from "./failure.ts";

interface OctokitError {
  cause?: unknown;
  response?: { status: number; data?: { message?: unknown; errors?: unknown } };
}

type Detail = string | { message?: string; field?: string; code?: string } | null;

export const CHECK_API_URL = "Check the forge's url and api_url.";

/** The first row that matches "STATUS message" gives the cure. */
const CURES: [RegExp, string][] = [
  [/^5/, "Run again when the forge has recovered."],
  [/^401/, "The token is wrong or has expired. Put a valid one in GITHUB_TOKEN."],
  [/^429|^403.*rate limit|^422.*too quickly/i, "Wait a while and run again, or raise write_interval_ms."],
  [/^403.*archived/i, "Unarchive the repository in its settings, or take it out of the fleet."],
  [
    /^403.*Actions is not permitted/i,
    'Turn on "Allow GitHub Actions to create and approve pull requests" under Settings > Actions > General.',
  ],
  [/^403.*SAML/, "Authorise the token for the organisation's single sign-on."],
  [/^403/, 'Give the token write access to "Pull requests" (in a workflow, "pull-requests: write").'],
  [/^404/, "Check the repository's name, that the token may see it, and the forge's api_url."],
  [/^422.*already exists/i, "If the repository has moved, use its new name; otherwise run again."],
  [/^422.*No commits between/i, "The base holds this change already. Run again to see what drift is left."],
  [/^422.*too long/i, "Shorten that text."],
  [/^422.*head is invalid/, "The branch is not on the forge. Run again to push it."],
  [/^422.*base is invalid/, "Name a base branch that the repository has."],
  [/^4(09|22)/, "Mend what it names on GitHub, then run again."],
];

/** `doing` completes "when asked to …". The cause is left behind, because it holds the request. */
export function explainFailure(error: unknown, doing: string, token: string): XportError {
  const { cause, response } = error as OctokitError;
  if (error instanceof XportError) return error;
  if (cause instanceof XportError) return cause;
  if (!response) {
    return new ForgeFailure(`Could not ${doing} (${quoteServer(messageOf(error), token)})`, CHECK_API_URL);
  }
  const { status, data } = response;
  const details = Array.isArray(data?.errors) ? data.errors.map(describeDetail) : [];
  const said = quoteServer([data?.message, ...details].filter(Boolean).join(": "), token);
  const cure = CURES.find(([pattern]) => pattern.test(`${status} ${said}`))?.[1] ?? CHECK_API_URL;
  const seen = `GitHub answered ${status}${said && ` (${said})`} when asked to ${doing}`;
  return new ForgeFailure(seen, cure, status >= 500);
}

export function existsAlready(error: unknown): boolean {
  return error instanceof ForgeFailure && error.seen.includes("A pull request already exists");
}

function describeDetail(detail: Detail): string {
  return typeof detail === "string" ? detail : (detail?.message ?? `${detail?.field} is ${detail?.code}`);
}
