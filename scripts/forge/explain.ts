import { getMessage, XportError } from "../system/error.ts";
import {
  CHECK_API_URL,
  ForgeError,
  sanitizeServerText,
  RateLimitError,
  RequestRejectedError,
} from "./errors.ts";
import { findHttpError } from "./http-error.ts";

/** How one forge's refusals are put in words. */
export interface Wording {
  name: string;
  /** The first row that matches "STATUS message" gives the cure. */
  hints: [RegExp, string][];
}

const LAST_CURES: Wording["hints"] = [
  [/^404/, "Check the name, that the token may see it, and the forge's api_url."],
  [/too long/i, "Shorten that text."],
  [/^(200|409|422)/, "Fix what it names on the forge, then run again."],
];

/** `doing` completes "when asked to …". The cause is left behind, because it holds the request. */
export function toForgeError(error: unknown, doing: string, wording: Wording, token: string): XportError {
  const ours = [error, (error as Error).cause].find((part) => part instanceof XportError);
  if (ours) return ours;
  const refusal = findHttpError(error);
  if (!refusal) {
    return new ForgeError(
      `Could not ${doing} (${sanitizeServerText(getMessage(error), token)})`,
      CHECK_API_URL,
    );
  }
  const { status, message: said, limit } = refusal;
  const seen = `${wording.name} answered ${status}${said && ` (${said})`} when asked to ${doing}`;
  if (limit) return new RateLimitError(seen, limit.waitMs);
  // The second is how GraphQL says 500.
  if (status >= 500 || said.startsWith("Something went wrong")) {
    return new ForgeError(seen, "Run again when the forge has recovered.", true);
  }
  const row = [...wording.hints, ...LAST_CURES].find(([pattern]) => pattern.test(`${status} ${said}`));
  return new RequestRejectedError(seen, row?.[1] ?? CHECK_API_URL, status);
}
