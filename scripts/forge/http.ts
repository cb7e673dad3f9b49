import { getMessage, XportError } from "../system/error.ts";
import { getTimeoutMs } from "../system/timeout.ts";
import { CHECK_API_URL, ForgeError, sanitizeServerText } from "./errors.ts";
import { HttpError } from "./http-error.ts";

export type Fetch = (url: string, init: RequestInit) => Promise<Response>;

/** A fetch that gives the token to one API only, has a time limit, and returns nothing but JSON that tells of success. */
export function createFetch(apiUrl: string, token: string): Fetch {
  const origin = originOf(apiUrl);
  const limitMs = getTimeoutMs("http");
  return async (url, init) => {
    // The address of a next page comes from the server, and the token would go with it.
    if (new URL(url).origin !== origin) {
      const seen = `${origin} pointed to ${new URL(url).origin}, which the token is not for`;
      throw new ForgeError(seen, "If that is the forge's own address, set api_url to it.");
    }
    // fetch drops this header on a redirect to another origin, as it would not drop GitLab's own.
    const headers = { ...(init.headers as object), authorization: `Bearer ${token}`, "user-agent": "xport" };
    const response = await receive(url, { ...init, headers }, limitMs, token);
    const body: unknown = await response
      .clone()
      .json()
      .catch(() => undefined);
    if (!response.ok || (body as { errors?: unknown[] } | undefined)?.errors?.length) {
      throw new HttpError(response, body, token);
    }
    // A sign-in page answers 200 too.
    if (typeof body === "object" && body !== null) return response;
    throw new ForgeError(`${apiUrl} did not answer as a forge's API does`, CHECK_API_URL);
  };
}

async function receive(url: string, init: RequestInit, limitMs: number, token: string): Promise<Response> {
  const { origin } = new URL(url);
  const signal = AbortSignal.timeout(limitMs);
  try {
    const response = await fetch(url, { ...init, signal });
    // A body that breaks off is a lost reply, not a malformed one.
    await response.clone().arrayBuffer();
    return response;
  } catch (error) {
    if (!signal.aborted) throw unreachable(origin, error, token);
    const seen = `${origin} did not answer within ${limitMs / 1000} s`;
    throw new ForgeError(seen, "Run again, or raise XPORT_TIMEOUT.", true);
  }
}

function originOf(apiUrl: string): string {
  const url = URL.canParse(apiUrl) ? new URL(apiUrl) : undefined;
  if (url && /^https?:$/.test(url.protocol) && !url.username && !url.password) return url.origin;
  throw new XportError(
    "The forge's address is not a plain web address. Write url and api_url as https://HOST, with no user or password.",
  );
}

function unreachable(origin: string, error: unknown, token: string): ForgeError {
  const cause = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
  const reason = sanitizeServerText(getMessage(cause) || (cause.code ?? ""), token);
  const seen = `The connection to ${origin} failed (${reason})`;
  return /certificate/i.test(reason)
    ? new ForgeError(seen, "If a private authority signed it, name its file in NODE_EXTRA_CA_CERTS.")
    : new ForgeError(seen, "Check the network and the forge's url, then run again.", true);
}
